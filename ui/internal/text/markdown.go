package text

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	gfm "github.com/yuin/goldmark/extension/ast"
	gmtext "github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
	"golang.org/x/net/html"
)

var markdown = goldmark.New(goldmark.WithExtensions(extension.Table, extension.Strikethrough, extension.TaskList)).Parser()

// Markdown returns the parts of a document. An image becomes a link to it. Of
// HTML, <br> and <a> are understood and the rest stays text, so nothing is loaded or lost.
func Markdown(source string) []Part {
	r := markdownReader{source: []byte(Block(source))}
	r.blocks(markdown.Parse(gmtext.NewReader(r.source)), Part{})
	return r.parts
}

type markdownReader struct {
	source []byte
	parts  []Part
	marker string // for the next part

	spans  []Span
	anchor string // the address of the open <a>
}

func (r *markdownReader) blocks(parent ast.Node, within Part) {
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		r.block(node, within)
	}
}

func (r *markdownReader) block(node ast.Node, part Part) {
	switch n := node.(type) {
	case *ast.Blockquote:
		part.Quote++
		r.blocks(n, part)
		return
	case *ast.List:
		r.list(n, part)
		return
	case *ast.CodeBlock, *ast.FencedCodeBlock:
		part.Kind = Code
		part.Spans = []Span{{Text: strings.TrimRight(string(n.Lines().Value(r.source)), "\n"), Code: true}}
	case *ast.HTMLBlock:
		markup := string(n.Lines().Value(r.source))
		if n.HasClosure() {
			markup += string(n.ClosureLine.Value(r.source))
		}
		r.html(strings.TrimRight(markup, "\n"), Span{})
		part.Spans = r.take()
	case *ast.ThematicBreak:
		part.Kind = Rule
	case *gfm.Table:
		part.Kind, part.Rows = Table, r.rows(n)
	case *ast.Heading:
		r.inlines(n, Span{Bold: true})
		part.Kind, part.Level, part.Spans = Heading, n.Level, r.take()
	default:
		r.inlines(n, Span{})
		part.Spans = r.take()
	}
	part.Marker, r.marker = r.marker, ""
	if part.Kind != Paragraph || part.Marker != "" || len(part.Spans) > 0 {
		r.parts = append(r.parts, part)
	}
}

func (r *markdownReader) list(list *ast.List, within Part) {
	within.Indent++
	number := list.Start
	for item := list.FirstChild(); item != nil; item = item.NextSibling() {
		r.marker = "•"
		if list.IsOrdered() {
			r.marker = strconv.Itoa(number) + "."
		}
		number++
		r.blocks(item, within)
		r.marker = ""
	}
}

func (r *markdownReader) rows(table *gfm.Table) (rows [][]Cell) {
	for row := table.FirstChild(); row != nil; row = row.NextSibling() {
		var cells []Cell
		for cell := row.FirstChild(); cell != nil; cell = cell.NextSibling() {
			r.inlines(cell, Span{Bold: len(rows) == 0})
			cells = append(cells, Cell{Spans: r.take(), Right: cell.(*gfm.TableCell).Alignment == gfm.AlignRight})
		}
		rows = append(rows, cells)
	}
	return rows
}

func (r *markdownReader) inlines(parent ast.Node, style Span) {
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		r.inline(node, style)
	}
}

func (r *markdownReader) inline(node ast.Node, style Span) {
	switch n := node.(type) {
	case *ast.Text:
		value := n.Value(r.source)
		if !n.IsRaw() {
			value = util.ResolveEntityNames(util.ResolveNumericReferences(util.UnescapePunctuations(value)))
		}
		r.add(style, Block(string(value)))
		// In a notification a line break is intended, so soft breaks are kept too.
		if n.SoftLineBreak() || n.HardLineBreak() {
			r.add(style, "\n")
		}
	case *ast.RawHTML:
		r.html(string(n.Segments.Value(r.source)), style)
	case *ast.AutoLink:
		style.Link = string(n.URL(r.source))
		r.add(style, string(n.Label(r.source)))
	case *ast.Image:
		style.Link = string(n.Destination)
		r.add(style, "🖼 ")
	case *ast.Link:
		style.Link = string(n.Destination)
	case *ast.Emphasis:
		style.Bold = style.Bold || n.Level == 2
		style.Italic = style.Italic || n.Level == 1
	case *ast.CodeSpan:
		style.Code = true
	case *gfm.Strikethrough:
		style.Struck = true
	case *gfm.TaskCheckBox:
		r.marker = TaskOpen
		if n.IsChecked {
			r.marker = TaskDone
		}
	}
	r.inlines(node, style)
}

func (r *markdownReader) html(markup string, style Span) {
	tokens := html.NewTokenizer(strings.NewReader(markup))
	for tokens.Next() != html.ErrorToken {
		raw := string(tokens.Raw())
		switch token := tokens.Token(); {
		case token.Type == html.TextToken || token.Data != "a" && token.Data != "br":
			r.add(style, raw)
		case token.Data == "br":
			r.add(style, "\n")
		default:
			r.anchor = ""
			for _, attribute := range token.Attr {
				if attribute.Key == "href" {
					r.anchor = attribute.Val
				}
			}
		}
	}
	r.add(style, string(tokens.Raw())) // a tag that was cut off
}

func (r *markdownReader) add(style Span, text string) {
	style.Text, style.Link = text, cmp.Or(style.Link, r.anchor)
	r.spans = append(r.spans, style)
}

// take returns the spans so far, with neighbours of one style joined and bare links found.
func (r *markdownReader) take() (spans []Span) {
	for rest := r.spans; len(rest) > 0; {
		style, same := rest[0], 0
		for ; same < len(rest); same++ {
			style.Text = rest[same].Text
			if style != rest[same] {
				break
			}
		}
		style.Text, rest = Joined(rest[:same]), rest[same:]
		if style.Link == "" && !style.Code {
			spans = append(spans, linked(style.Text, style)...)
		} else {
			spans = append(spans, style)
		}
	}
	r.spans, r.anchor = nil, ""
	return spans
}
