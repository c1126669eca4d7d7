package text

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/bidi"
)

func class(r rune) bidi.Class {
	properties, _ := bidi.LookupRune(r)
	return properties.Class()
}

func isRightToLeft(r rune) bool { return r >= 0x590 && (class(r) == bidi.R || class(r) == bidi.AL) }

// HasRightToLeft reports whether text has Hebrew, Arabic or the like.
func HasRightToLeft(text string) bool { return strings.ContainsFunc(text, isRightToLeft) }

// Levels returns, for each character of a paragraph, how deeply it is embedded:
// odd levels run from right to left. The first letter sets the paragraph's direction.
func Levels(paragraph []rune) (levels []int, rightToLeft bool) {
	levels = make([]int, len(paragraph))
	if !slices.ContainsFunc(paragraph, isRightToLeft) {
		return levels, false
	}
	first := slices.IndexFunc(paragraph, func(r rune) bool { return isRightToLeft(r) || class(r) == bidi.L })
	rightToLeft = isRightToLeft(paragraph[first])

	var p bidi.Paragraph
	_, _ = p.SetString(string(paragraph)) // on a failure there are no runs
	runs, _ := p.Order()
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		from, last := run.Pos()
		// The library gives a direction, not a level. Digits that follow a right-to-left run are embedded in it.
		inner := rightToLeft || i > 0
		for at := from; at <= last && at < len(levels); at++ {
			inner = inner && (rightToLeft || isOfNumber(paragraph[at:]))
			if run.Direction() == bidi.RightToLeft {
				levels[at] = 1
			} else if inner {
				levels[at] = 2
			}
		}
	}
	return levels, rightToLeft
}

func isOfNumber(rest []rune) bool {
	return unicode.IsDigit(rest[0]) || rest[0] == '%' || strings.ContainsRune(".,:/", rest[0]) && len(rest) > 1 && unicode.IsDigit(rest[1])
}

// Reorder sorts the pieces of one line from logical order into visual order.
func Reorder[Piece any](line []Piece, level func(Piece) int) {
	for least := 2; least > 0; least-- {
		for from := 0; from < len(line); from++ {
			to := from
			for to < len(line) && level(line[to]) >= least {
				to++
			}
			slices.Reverse(line[from:to])
			from = to
		}
	}
}
