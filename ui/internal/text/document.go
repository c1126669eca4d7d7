package text

import (
	"regexp"
	"slices"
	"strings"
)

// Span is a run of text in one style.
type Span struct {
	Text                       string
	Link                       string // as written: check it with WebLink
	Bold, Italic, Code, Struck bool
}

// Kind is what a [Part] is.
type Kind int

// The kinds of part.
const (
	Paragraph Kind = iota
	Heading
	Code
	Table
	Rule
)

// Part is a block of a document.
type Part struct {
	Kind   Kind
	Spans  []Span
	Rows   [][]Cell // of a table, all of one length; the first is its head
	Level  int      // of a heading, from 1
	Quote  int      // how many quotes it is in
	Indent int      // how many lists it is in
	Marker string   // of the list item that it begins
}

// Cell is a cell of a table.
type Cell struct {
	Spans []Span
	Right bool // aligned to the right
}

// The markers of a task list.
const (
	TaskDone = "☑"
	TaskOpen = "☐"
)

// Joined is the text of spans.
func Joined(spans []Span) string {
	var all strings.Builder
	for _, span := range spans {
		all.WriteString(span.Text)
	}
	return all.String()
}

// String is the part as plain text.
func (p Part) String() string {
	lines := []string{Joined(p.Spans)}
	for _, row := range p.Rows {
		var cells []string
		for _, cell := range row {
			cells = append(cells, Joined(cell.Spans))
		}
		lines = append(lines, strings.TrimSpace(strings.Join(cells, " ")))
	}
	words := strings.Trim(strings.Join(lines, "\n"), "\n")
	if p.Marker != "" {
		return p.Marker + " " + words
	}
	return words
}

// Plain is Markdown, or the start of it, as plain text.
func Plain(source string) string {
	var lines []string
	for _, part := range Markdown(withoutCutTag(source)) {
		if part.Kind != Rule {
			lines = append(lines, part.String())
		}
	}
	return strings.Join(lines, "\n")
}

// A link ends at a space, or at Chinese punctuation, since Chinese has no spaces.
var bareLink = regexp.MustCompile(`(?i)https?://[^\s<>"\x60\x{3000}-\x{303f}\x{ff00}-\x{ffef}“”]+`)

// linked splits text into what is a link and what is not.
func linked(text string, style Span) (spans []Span) {
	add := func(words, link string) {
		if words != "" {
			style.Text, style.Link = words, link
			spans = append(spans, style)
		}
	}
	done := 0
	for _, found := range bareLink.FindAllStringIndex(text, -1) {
		link := withoutPunctuation(text[found[0]:found[1]])
		add(text[done:found[0]], "")
		add(link, link)
		done = found[0] + len(link)
	}
	add(text[done:], "")
	return spans
}

// withoutPunctuation takes off what belongs to the sentence around a link.
func withoutPunctuation(link string) string {
	unopened := strings.Count(link, ")") - strings.Count(link, "(")
	for {
		link = strings.TrimRight(link, ".,;:!?'*]")
		if unopened <= 0 || !strings.HasSuffix(link, ")") {
			return link
		}
		link = link[:len(link)-1]
		unopened--
	}
}

// Sheets returns a text of any length as parts, on sheets that are quick to lay out.
func Sheets(source string, markdown bool) (sheets [][]Part) {
	parts := []Part{{Spans: linked(strings.Trim(Block(source), "\n"), Span{})}}
	if markdown {
		parts = Markdown(source)
	}
	used := sheetWeight
	for _, whole := range parts {
		for _, part := range whole.split() {
			weight := weigh(part.String()) + lineWeight*(1+len(part.Rows)*4)
			if used+weight > sheetWeight {
				sheets, used = append(sheets, nil), 0
			}
			sheets[len(sheets)-1] = append(sheets[len(sheets)-1], part)
			used += weight
		}
	}
	return sheets
}

// The weight of text estimates its layout cost: its bytes, plus a fixed amount for each line.
const (
	sheetWeight = 16 << 10
	lineWeight  = 24
)

func weigh(text string) int { return len(text) + lineWeight*strings.Count(text, "\n") }

// split cuts a part that is too large for one sheet, between rows or lines where it can.
func (p Part) split() (pieces []Part) {
	const rowsPerSheet = 100
	piece := p
	if len(p.Rows) > 1 {
		for rows := range slices.Chunk(p.Rows[1:], rowsPerSheet) {
			piece.Rows = slices.Concat(p.Rows[:1], rows)
			pieces = append(pieces, piece)
		}
		return pieces
	}
	piece.Spans = nil
	room := sheetWeight
	for _, span := range p.Spans {
		for rest := span.Text; rest != ""; {
			span.Text = fitting(rest, room)
			rest = rest[len(span.Text):]
			piece.Spans = append(piece.Spans, span)
			room -= weigh(span.Text)
			if rest != "" {
				pieces = append(pieces, piece)
				piece.Spans, piece.Marker, room = nil, "", sheetWeight
			}
		}
	}
	return append(pieces, piece)
}

func fitting(text string, room int) string {
	start := Start(text, max(room, 0))
	for start != "" && weigh(start) > room {
		start = Start(start, len(start)*3/4)
	}
	if end := strings.LastIndexByte(start, '\n'); end > 0 && len(start) < len(text) {
		return start[:end+1]
	}
	return start
}
