package text

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	gfm "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	gmtext "github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

var markdown = goldmark.New(
	goldmark.WithExtensions(extension.Table, extension.TaskList),
	goldmark.WithParserOptions(parser.WithInlineParsers( // ahead of the usual emphasis, which has 500
		util.Prioritized(cjkDelimiters{parser.NewEmphasisParser()}, 499),
		util.Prioritized(cjkDelimiters{extension.NewStrikethroughParser()}, 499),
	)),
).Parser()

// Markdown returns the parts of a document. An image becomes a link to it. Common
// HTML is understood and other tags stay text, so nothing is loaded or lost.
func Markdown(source string) []Part {
	r := markdownReader{source: []byte(Block(source))}
	r.endTags = endTagsIn(r.source)
	r.blocks(markdown.Parse(gmtext.NewReader(r.source)), Part{})
	return r.parts
}

const pictureMark = "🖼 "

type markdownReader struct {
	source []byte
	parts  []Part
	marker string // for the next part

	current        Part // the block of Markdown that is being read, without its text
	spans          []Span
	inMarkdownCell bool

	// The state of the HTML.
	endTags            map[string]bool // the names that are closed anywhere in the source
	open               []element
	table              [][]Cell
	inCell, inHeadCell bool
}

func (r *markdownReader) blocks(parent ast.Node, within Part) {
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		r.block(node, within)
	}
}

func (r *markdownReader) block(node ast.Node, part Part) {
	r.current = part
	switch n := node.(type) {
	case *ast.Blockquote:
		part.Quote++
		r.blocks(n, part)
	case *ast.List:
		r.list(n, part)
	case *ast.CodeBlock, *ast.FencedCodeBlock:
		r.addPart(Part{Kind: Code, Spans: []Span{{Text: strings.TrimRight(string(n.Lines().Value(r.source)), "\n"), Code: true}}})
	case *ast.HTMLBlock:
		markup := string(n.Lines().Value(r.source))
		if n.HasClosure() {
			markup += string(n.ClosureLine.Value(r.source))
		}
		r.html(markup, Span{})
	case *ast.ThematicBreak:
		r.addPart(Part{Kind: Rule})
	case *gfm.Table:
		r.addPart(Part{Kind: Table, Rows: r.rows(n)})
	case *ast.Heading:
		r.current.Kind, r.current.Level = Heading, n.Level
		r.inlines(n, Span{Bold: true})
	default:
		r.inlines(n, Span{})
	}
	r.endElements()
}

// addPart places a part in the lists and quotes that are open.
func (r *markdownReader) addPart(part Part) {
	part.Quote, part.Indent = r.current.Quote, r.current.Indent
	part = r.nested(part)
	part.Marker, r.marker = r.marker, ""
	if part.Marker != "" {
		part.Indent = max(part.Indent, 1) // an <li> may have no list around it
	}
	r.parts = append(r.parts, part)
}

// endText makes a part of the spans so far. A cell holds no parts, so there it ends the line.
func (r *markdownReader) endText() {
	if r.inCell || r.inMarkdownCell {
		r.endLine(Span{})
	} else if spans := r.take(); len(spans) > 0 {
		r.endTable()
		r.addPart(Part{Kind: r.current.Kind, Level: r.current.Level, Spans: spans})
	}
}

func (r *markdownReader) atLineStart() bool {
	return len(r.spans) == 0 || strings.HasSuffix(r.spans[len(r.spans)-1].Text, "\n")
}

func (r *markdownReader) endLine(style Span) {
	if !r.atLineStart() {
		r.add(style, "\n")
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
	marker := r.marker // an <li> in a cell is not the table's
	r.inMarkdownCell = true
	for row := table.FirstChild(); row != nil; row = row.NextSibling() {
		var cells []Cell
		for cell := row.FirstChild(); cell != nil; cell = cell.NextSibling() {
			r.inlines(cell, Span{Bold: len(rows) == 0})
			cells = append(cells, Cell{Spans: r.take(), Right: cell.(*gfm.TableCell).Alignment == gfm.AlignRight})
			r.endElements()
		}
		rows = append(rows, cells)
	}
	r.inMarkdownCell, r.marker = false, marker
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
			r.endLine(style)
		}
	case *ast.RawHTML:
		r.html(string(n.Segments.Value(r.source)), style)
	case *ast.AutoLink:
		style.Link = string(n.URL(r.source))
		r.add(style, string(n.Label(r.source)))
	case *ast.Image:
		style.Link = string(n.Destination)
		if n.HasChildren() {
			r.add(style, pictureMark)
		} else {
			r.picture(style, style.Link, "")
		}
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
		if n.NextSibling() == nil {
			r.addPart(Part{})
		}
	}
	r.inlines(node, style)
}

// picture adds a link to an image, under its description or else its file's name.
func (r *markdownReader) picture(style Span, link, description string) {
	if target, err := url.Parse(link); description == "" && err == nil {
		description = Short(target.Path[strings.LastIndexByte(target.Path, '/')+1:], 40)
	}
	style.Link = link
	r.add(style, strings.TrimSpace(pictureMark+description))
}

func (r *markdownReader) add(style Span, text string) {
	if text != "" && r.innermost(hidden) == nil {
		style.Text = text
		r.spans = append(r.spans, r.styled(style))
	}
}

// trimmed takes off the white space at both ends, but for the indentation of code.
func trimmed(spans []Span) []Span {
	for ; len(spans) > 0; spans = spans[1:] {
		cutset := " \n"
		if spans[0].Code {
			cutset = "\n"
		}
		spans[0].Text = strings.TrimLeft(spans[0].Text, cutset)
		if spans[0].Text != "" {
			break
		}
	}
	for ; len(spans) > 0; spans = spans[:len(spans)-1] {
		last := &spans[len(spans)-1]
		last.Text = strings.TrimRight(last.Text, " \n")
		if last.Text != "" {
			break
		}
	}
	return spans
}

// take returns the spans so far, with neighbours of one style joined and bare links found.
func (r *markdownReader) take() (spans []Span) {
	for rest := trimmed(r.spans); len(rest) > 0; {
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
	r.spans = nil
	return spans
}
