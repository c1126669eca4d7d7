package text

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
)

// role is what an HTML element does to its words.
type role int

const (
	unknown role = iota // its tags stay text
	plain
	bold
	italic
	monospace
	struck
	anchor
	image
	lineBreak
	hidden
	// Those from here on begin and end a part.
	division
	heading
	preformatted
	quote
	rule
	list
	listItem
	table
	tableRow
	tableCell
)

var roles = func() map[string]role {
	all := map[string]role{}
	for r, names := range map[role]string{
		plain:        "span font u ins mark small big sub sup abbr cite wbr html head body meta thead tbody tfoot colgroup col",
		bold:         "b strong",
		italic:       "i em",
		monospace:    "code tt kbd samp",
		struck:       "s del strike",
		anchor:       "a",
		image:        "img",
		lineBreak:    "br",
		hidden:       "script style",
		division:     "p div title center section article header footer details summary figure figcaption caption dl dt dd",
		heading:      "h1 h2 h3 h4 h5 h6",
		preformatted: "pre",
		quote:        "blockquote",
		rule:         "hr",
		list:         "ul ol",
		listItem:     "li",
		table:        "table",
		tableRow:     "tr",
		tableCell:    "td th",
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = r
		}
	}
	return all
}()

// These bound the work that a text of nothing but tags can cause.
const (
	maxColumns = 16
	maxDepth   = 32
)

// element is an HTML element that is open.
type element struct {
	name   string
	link   string // of an <a>
	number int    // of the next item of an <ol>
}

var (
	endTag = regexp.MustCompile(`</(\w+)\s*>`)
	spaces = regexp.MustCompile(`[ \t]+`)
	breaks = regexp.MustCompile(` ?\n[ \n]*`)
)

func endTagsIn(source []byte) map[string]bool {
	names := map[string]bool{}
	for _, found := range endTag.FindAllSubmatch(source, -1) {
		names[strings.ToLower(string(found[1]))] = true
	}
	return names
}

// cutTag matches a start tag with attributes, an end tag or a style sheet that the text's end cuts off.
var cutTag = regexp.MustCompile(`<(\w+) [\w-]+=[^<>]*$|</\w*$|<style[^<>]*>[^<{]*\{[^<]*$`)

// withoutCutTag is for previews, which can end anywhere.
func withoutCutTag(source string) string {
	found := cutTag.FindStringSubmatch(source)
	if found == nil || found[1] != "" && roles[strings.ToLower(found[1])] == unknown {
		return source
	}
	return strings.TrimSuffix(source, found[0])
}

// html reads a piece of HTML: one tag within a paragraph, or a whole block.
func (r *markdownReader) html(markup string, style Span) {
	tokens := html.NewTokenizer(strings.NewReader(markup))
	for tokens.Next() != html.ErrorToken {
		raw := string(tokens.Raw())
		token := tokens.Token()
		is := r.roleOf(token, raw)
		if is != hidden {
			tokens.NextIsNotRawText()
		}
		switch {
		case token.Type == html.TextToken:
			r.htmlText(style, Block(token.Data))
		case token.Type == html.DoctypeToken || strings.HasPrefix(raw, "<!--") && strings.HasSuffix(raw, "-->"):
		case is == unknown:
			r.add(style, raw)
		case token.Type == html.EndTagToken:
			r.endElement(token.Data)
		default:
			r.startElement(token, style)
		}
	}
	r.add(style, string(tokens.Raw())) // a tag that was cut off
}

// roleOf takes a tag that is never closed for text if it may be a type, as in
// Set<B>, or would hide all that follows.
func (r *markdownReader) roleOf(token html.Token, raw string) role {
	is := roles[token.Data]
	mayBeType := len(token.Attr) == 0 && raw != strings.ToLower(raw) && is != lineBreak && is != rule
	if token.Type == html.CommentToken || !r.endTags[token.Data] && (mayBeType || is == hidden) {
		return unknown
	}
	return is
}

// htmlText drops the indentation of the markup, but keeps its line breaks.
func (r *markdownReader) htmlText(style Span, text string) {
	if r.innermost(preformatted) == nil {
		text = breaks.ReplaceAllString(spaces.ReplaceAllString(text, " "), "\n")
		if r.atLineStart() {
			text = strings.TrimLeft(text, " \n")
		}
	}
	r.add(style, text)
}

func attribute(token html.Token, key string) string {
	for _, a := range token.Attr {
		if a.Key == key {
			return Line(a.Val)
		}
	}
	return ""
}

func (r *markdownReader) startElement(token html.Token, style Span) {
	is := roles[token.Data]
	if is >= division {
		r.endText()
	}
	switch is {
	case lineBreak:
		r.add(style, "\n")
	case image:
		r.picture(style, attribute(token, "src"), attribute(token, "alt"))
	case rule:
		r.addPart(Part{Kind: Rule})
	case listItem:
		r.marker = "•"
		if in := r.innermost(list); in != nil && in.name == "ol" {
			r.marker = strconv.Itoa(in.number) + "."
			in.number++
		}
	case tableRow, tableCell:
		r.startInTable(token.Data)
	case plain, division, table:
	default:
		first, err := strconv.Atoi(attribute(token, "start"))
		if err != nil {
			first = 1
		}
		if len(r.open) < maxDepth && token.Type != html.SelfClosingTagToken {
			r.open = append(r.open, element{name: token.Data, link: attribute(token, "href"), number: first})
		}
	}
}

func (r *markdownReader) endElement(name string) {
	is := roles[name]
	if is >= division {
		r.endText()
	}
	switch is {
	case lineBreak: // browsers take </br> for <br>
		r.add(Span{}, "\n")
	case listItem, list:
		r.marker = ""
	case tableRow, tableCell:
		r.endCell()
	case table:
		r.endTable()
	default:
	}
	for i, e := range slices.Backward(r.open) {
		if e.name == name {
			if is >= division {
				r.open = r.open[:i+1] // a block takes along what was left open in it
			}
			r.open = slices.Delete(r.open, i, i+1)
			return
		}
	}
}

// endElements closes what a block of Markdown has left open, but for the lists and quotes that can hold such blocks.
func (r *markdownReader) endElements() {
	r.endText()
	r.endTable()
	r.open = slices.DeleteFunc(r.open, func(e element) bool { return roles[e.name] != list && roles[e.name] != quote })
}

func (r *markdownReader) innermost(is role) *element {
	for i, e := range slices.Backward(r.open) {
		if roles[e.name] == is {
			return &r.open[i]
		}
	}
	return nil
}

// styled adds the styles of the open elements to a span.
func (r *markdownReader) styled(span Span) Span {
	span.Bold = span.Bold || r.inHeadCell
	for _, e := range r.open {
		switch roles[e.name] {
		case bold, heading:
			span.Bold = true
		case italic:
			span.Italic = true
		case monospace, preformatted:
			span.Code = true
		case struck:
			span.Struck = true
		case anchor:
			span.Link = e.link
		default:
		}
	}
	return span
}

// nested places a part in the open elements.
func (r *markdownReader) nested(part Part) Part {
	for _, e := range r.open {
		switch is := roles[e.name]; {
		case is == quote:
			part.Quote++
		case is == list:
			part.Indent++
		case is == heading && part.Kind == Paragraph:
			part.Kind, part.Level = Heading, int(e.name[1]-'0')
		case is == preformatted && part.Kind == Paragraph:
			part.Kind = Code
		}
	}
	return part
}

// startInTable begins a row or a cell. Cells beyond the last column join it.
func (r *markdownReader) startInTable(name string) {
	if r.inMarkdownCell {
		return
	}
	r.endCell()
	if name == "tr" || len(r.table) == 0 {
		r.table = append(r.table, nil)
	}
	if name != "tr" {
		r.inCell, r.inHeadCell = true, name == "th"
	}
}

func (r *markdownReader) endCell() {
	if !r.inCell {
		return
	}
	row := &r.table[len(r.table)-1]
	if len(*row) < maxColumns {
		*row = append(*row, Cell{Spans: r.take()})
	} else {
		last := &(*row)[maxColumns-1]
		last.Spans = append(append(last.Spans, Span{Text: " "}), r.take()...)
	}
	r.inCell, r.inHeadCell = false, false
}

// endTable adds the rows so far as a part, all of one length.
func (r *markdownReader) endTable() {
	r.endCell()
	rows := slices.DeleteFunc(r.table, func(row []Cell) bool { return len(row) == 0 })
	r.table = nil
	columns := 0
	for _, row := range rows {
		columns = max(columns, len(row))
	}
	for i, row := range rows {
		rows[i] = append(row, make([]Cell, columns-len(row))...)
	}
	if len(rows) > 0 {
		r.addPart(Part{Kind: Table, Rows: rows})
	}
}
