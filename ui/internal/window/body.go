package window

import (
	"net/url"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Fyne wraps text on its one goroutine, and takes seconds over a long one.
const longestShown = 8 << 10

func shortened(words string) string {
	if len(words) > longestShown {
		words = text.Start(words, longestShown) + "…\n\n" + i18n.T("The rest is too long to show. Copy it to read it all.")
	}
	return text.Block(words)
}

// messageWords is what a message says.
func (w *Window) messageWords(m *store.Message) []fyne.CanvasObject {
	const longestTitle = 400
	parts := []fyne.CanvasObject{kit.Column(2,
		kit.NewCutLine(text.Short(m.App, 200), kit.Style{Color: kit.Accent, Size: kit.Small, Bold: true}),
		kit.Wrapped(text.Short(m.Title, longestTitle), kit.Title))}
	if m.Markdown {
		parts = append(parts, w.markdown(shortened(m.Body)))
	} else if m.Body != "" {
		parts = append(parts, kit.Bare(&widget.Label{Text: shortened(m.Body), Wrapping: fyne.TextWrapWord, Selectable: true}))
	}
	for _, link := range []struct {
		address string
		icon    fyne.Resource
	}{{m.URL, theme.MailForwardIcon()}, {m.Attachment, theme.MailAttachmentIcon()}} {
		if link.address != "" {
			parts = append(parts, kit.Row(6, widget.NewIcon(link.icon), kit.Grow(w.link(link.address))))
		}
	}
	return parts
}

// link shows any address, but opens only the web's.
func (w *Window) link(address string) fyne.CanvasObject {
	label, target := text.Short(address, 200), text.WebLink(address)
	if target == nil {
		return kit.NewCutLine(label, kit.Muted)
	}
	return kit.Bare(&widget.Hyperlink{Text: label, Truncation: fyne.TextTruncateEllipsis, OnTapped: func() { w.openLink(target) }})
}

func (w *Window) openLink(target *url.URL) { w.report(w.App.OpenURL(target)) }

// markdown does not use Fyne's own reader, which loads images and opens any scheme.
func (w *Window) markdown(source string) fyne.CanvasObject {
	rich := widget.NewRichText()
	rich.Wrapping = fyne.TextWrapWord
	for _, span := range text.Markdown(source) {
		if target := text.WebLink(span.Link); target != nil {
			rich.Segments = append(rich.Segments, &widget.HyperlinkSegment{Text: span.Text, OnTapped: func() { w.openLink(target) }})
			continue
		}
		style := widget.RichTextStyleInline
		style.TextStyle = fyne.TextStyle{Bold: span.Bold || span.Heading, Italic: span.Italic, Monospace: span.Code && !kit.HasCJK(span.Text)}
		rich.Segments = append(rich.Segments, &widget.TextSegment{Text: span.Text, Style: style})
	}
	return kit.Bare(rich)
}
