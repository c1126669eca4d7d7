package text

import (
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	gmtext "github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// Span is a run of text in one style.
type Span struct {
	Text                        string
	Link                        string // as written: check it with WebLink
	Bold, Italic, Code, Heading bool
}

var markdown = goldmark.New(goldmark.WithExtensions(extension.Linkify)).Parser()

// Markdown returns styled text, with line breaks between its blocks. An image
// becomes a link to it, and HTML stays text, so nothing is loaded or lost.
func Markdown(source string) []Span {
	r := spanReader{source: []byte(Block(source))}
	r.children(markdown.Parse(gmtext.NewReader(r.source)), Span{}, "")
	return r.spans
}

// Plain is Markdown without its marks.
func Plain(source string) string {
	var plain strings.Builder
	for _, span := range Markdown(source) {
		plain.WriteString(span.Text)
	}
	return plain.String()
}

type spanReader struct {
	source []byte
	spans  []Span
}

func (r *spanReader) add(style Span, text string) {
	if n := len(r.spans) - 1; n >= 0 {
		if style.Text = r.spans[n].Text; style == r.spans[n] {
			r.spans[n].Text += text
			return
		}
	}
	style.Text = text
	r.spans = append(r.spans, style)
}

func (r *spanReader) children(parent ast.Node, style Span, indent string) {
	list, inList := parent.(*ast.List)
	position := 0
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		if position > 0 && node.Type() == ast.TypeBlock {
			if parent.Kind() == ast.KindDocument {
				r.add(Span{}, "\n")
			}
			r.add(Span{}, "\n"+indent)
		}
		inner := indent
		if inList {
			marker := "•  "
			if list.IsOrdered() {
				marker = strconv.Itoa(list.Start+position) + ". "
			}
			r.add(Span{}, marker)
			inner += "    "
		}
		r.node(node, style, inner)
		position++
	}
}

func (r *spanReader) node(node ast.Node, style Span, indent string) {
	switch n := node.(type) {
	case *ast.Text:
		value := n.Value(r.source)
		if !n.IsRaw() {
			value = util.ResolveEntityNames(util.ResolveNumericReferences(util.UnescapePunctuations(value)))
		}
		// Notifications mean their line breaks, so soft ones are kept too.
		if r.add(style, Block(string(value))); n.SoftLineBreak() || n.HardLineBreak() {
			r.add(Span{}, "\n"+indent)
		}
	case *ast.RawHTML:
		r.add(style, string(n.Segments.Value(r.source)))
	case *ast.AutoLink:
		style.Link = string(n.URL(r.source))
		r.add(style, string(n.Label(r.source)))
	case *ast.CodeBlock, *ast.FencedCodeBlock:
		r.add(Span{Code: true}, strings.TrimRight(string(n.Lines().Value(r.source)), "\n"))
	case *ast.HTMLBlock:
		html := string(n.Lines().Value(r.source))
		if n.HasClosure() {
			html += string(n.ClosureLine.Value(r.source))
		}
		r.add(style, strings.TrimRight(html, "\n"))
	case *ast.ThematicBreak:
		r.add(style, "———")
	case *ast.Image:
		style.Link = string(n.Destination)
		r.add(style, "🖼 ")
	case *ast.Link:
		style.Link = string(n.Destination)
	case *ast.Emphasis:
		style.Bold, style.Italic = style.Bold || n.Level == 2, style.Italic || n.Level == 1
	case *ast.CodeSpan:
		style.Code = true
	case *ast.Heading:
		style.Heading = true
	case *ast.Blockquote:
		style.Italic = true
	}
	r.children(node, style, indent)
}
