package text

import (
	"cmp"
	"strings"
	"sync"

	"github.com/yuin/goldmark-emoji/definition"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

var emojis = sync.OnceValue(func() definition.Emojis { return definition.Github() })

// Tags returns the emoji that a message's tags stand for, with a space after
// them, and the other tags.
func Tags(m *store.Message) (pictures string, words []string) {
	for _, tag := range m.Tags {
		if emoji, known := emojis().Get(tag); known && emoji.IsUnicode() {
			pictures += string(emoji.Unicode)
		} else {
			words = append(words, tag)
		}
	}
	if pictures != "" {
		pictures += " "
	}
	return pictures, words
}

// Words returns a message's title and the start of its body, as plain lines. Its
// emoji stand before the title, or before the body if it has none. A message that
// says nothing at all has its appname as its body.
func Words(m *store.Message) (title, body string) {
	const previewBytes = 2 << 10
	shown := m.Readable()
	title, body = Line(Start(shown.Title, previewBytes)), Block(Start(shown.Body, previewBytes))
	if shown.Markdown {
		body = Plain(body)
	}
	body = strings.TrimSpace(body)
	pictures, _ := Tags(m)
	if title == "" {
		return "", pictures + cmp.Or(body, Line(m.App))
	}
	return pictures + title, body
}

// TitleAndBody is [Words] for a row: a message with no title gets its first line as one.
func TitleAndBody(m *store.Message) (title, body string) {
	title, body = Words(m)
	if title == "" {
		title, body, _ = strings.Cut(body, "\n")
	}
	return title, body
}

// Headline is the best few words to stand for a message.
func Headline(m *store.Message) string {
	title, _ := TitleAndBody(m)
	return title
}

// Summary is the title and the body together.
func Summary(m *store.Message) string {
	title, body := Words(m)
	if title == "" || body == "" {
		return title + body
	}
	return title + ": " + body
}

// AttachmentName is the name under which a message's attachment can be saved.
func AttachmentName(m *store.Message) string {
	if m.File != nil && m.File.Name != "" {
		return FileName(m.File.Name)
	}
	if link := WebLink(m.Attachment); link != nil {
		return FileName(link.Path)
	}
	return FileName("")
}

// Buttons returns the indexes of the message's actions that pushpipe can carry out.
func Buttons(m *store.Message) (indexes []int) {
	for i, a := range m.Actions {
		if a.Kind == extra.Copy || (a.Kind == extra.View || a.Kind == extra.HTTP) && WebLink(a.URL) != nil {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// ButtonLabel is short enough for a toast.
func ButtonLabel(a extra.Action) string { return cmp.Or(Short(a.Label, 28), a.Kind) }
