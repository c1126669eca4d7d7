package text

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	gmtext "github.com/yuin/goldmark/text"
	"golang.org/x/text/width"
)

// cjkDelimiters lets * and ~~ work beside punctuation in Chinese, Japanese and
// Korean. CommonMark wants a space there, which those languages do not write.
// goldmark's CJK options cover only line breaks and escaped spaces.
type cjkDelimiters struct{ parser.InlineParser }

func (p cjkDelimiters) Parse(parent ast.Node, block gmtext.Reader, pc parser.Context) ast.Node {
	before := block.PrecendingCharacter()
	node := p.InlineParser.Parse(parent, block, pc)
	d, ok := node.(*parser.Delimiter)
	if !ok || d.Char == '_' || d.Char == '~' && d.Length == 1 {
		return node
	}
	after, size := utf8.DecodeRune(block.Source()[d.Segment.Stop:])
	if size == 0 || unicode.IsSpace(before) || unicode.IsSpace(after) {
		return node // CommonMark's rule is right beside a space
	}
	if isWide(before) || isWide(after) {
		d.CanOpen, d.CanClose = true, true
	}
	// Narrow punctuation is common after Chinese too, as in **主机:**db1.
	last, _ := utf8.DecodeLastRune(bytes.TrimRight(block.Source()[:d.Segment.Start], ":,.!?)"))
	d.CanClose = d.CanClose || isWide(last)
	return node
}

func isWide(r rune) bool {
	kind := width.LookupRune(r).Kind()
	return kind == width.EastAsianWide || kind == width.EastAsianFullwidth
}
