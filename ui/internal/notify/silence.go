package notify

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/cases"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// isSilenced reports whether what a person sees of a message has one of its app's [config.App.Silence] texts.
func (a *Announcer) isSilenced(ctx context.Context, c config.Config, it item) bool {
	silence := c.App(it.key.App).Silence
	if len(silence) == 0 {
		return false
	}
	m, err := a.hub.Reader().Message(ctx, it.seq)
	if err != nil {
		return false // showing one too many is the lesser harm
	}
	shown := m.Readable()
	if shown.Markdown {
		shown.Body = text.Plain(text.Block(shown.Body))
	}
	pictures, tags := text.Tags(&m)
	// Line breaks are left only between the parts, so that no text is found across two.
	var seen strings.Builder
	for _, part := range append(tags, pictures+shown.Title, shown.Body) {
		seen.WriteString(fold(part) + "\n")
	}
	return slices.ContainsFunc(silence, func(wanted string) bool {
		wanted = fold(wanted)
		return wanted != "" && strings.Contains(seen.String(), wanted)
	})
}

// fold makes texts equal that differ only in case, in spacing or in what is not shown.
func fold(words string) string { return cases.Fold().String(text.Line(words)) }
