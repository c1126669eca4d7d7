package text

import (
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/unicodedata"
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
	_, _ = p.SetString(string(resolveBrackets(paragraph, rightToLeft))) // on a failure there are no runs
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

// resolveBrackets replaces each pair of brackets by marks of one direction, by
// rule N0 of Unicode's algorithm. The bidi package never finds a pair, since it
// compares the opening bracket with the closing one.
func resolveBrackets(paragraph []rune, rightToLeft bool) []rune {
	own, opposite := leftToRightMark, rightToLeftMark
	if rightToLeft {
		own, opposite = opposite, own
	}
	directions := strongDirections(paragraph, own)
	resolved := slices.Clone(paragraph)
	for _, pair := range bracketPairs(paragraph) {
		inside := directions[pair.open:pair.close]
		mark := own
		if !slices.Contains(inside, own) {
			if !slices.Contains(inside, opposite) {
				continue
			}
			for _, before := range slices.Backward(directions[:pair.open]) {
				if before != 0 {
					mark = before
					break
				}
			}
		}
		resolved[pair.open], resolved[pair.close] = mark, mark
		directions[pair.open], directions[pair.close] = mark, mark
	}
	return resolved
}

const (
	leftToRightMark = '\u200e'
	rightToLeftMark = '\u200f'
)

// strongDirections returns the mark of each character's direction, or 0 if it
// has none. A digit has that of the letter before it.
func strongDirections(paragraph []rune, start rune) []rune {
	directions := make([]rune, len(paragraph))
	letter := start
	for i, r := range paragraph {
		switch class(r) {
		case bidi.L:
			letter, directions[i] = leftToRightMark, leftToRightMark
		case bidi.R, bidi.AL:
			letter, directions[i] = rightToLeftMark, rightToLeftMark
		case bidi.EN:
			directions[i] = letter
		case bidi.AN:
			directions[i] = rightToLeftMark
		default:
		}
	}
	return directions
}

type bracketPair struct{ open, close int }

// bracketPairs returns the positions of matching brackets, in the order in which they open.
func bracketPairs(paragraph []rune) (pairs []bracketPair) {
	const deepest = 63 // as in Unicode's algorithm
	var open []int
	for i, r := range paragraph {
		properties, _ := bidi.LookupRune(r)
		if properties.IsOpeningBracket() {
			if len(open) == deepest {
				break
			}
			open = append(open, i)
		} else if properties.IsBracket() {
			for depth, at := range slices.Backward(open) {
				if mirror(paragraph[at]) == r {
					pairs, open = append(pairs, bracketPair{at, i}), open[:depth]
					break
				}
			}
		}
	}
	slices.SortFunc(pairs, func(a, b bracketPair) int { return a.open - b.open })
	return pairs
}

func mirror(r rune) rune {
	mirrored, _ := unicodedata.LookupMirrorChar(r) // r itself, if it has no mirror image
	return mirrored
}

// Mirrored turns brackets and the like round, as they are drawn in right-to-left text.
func Mirrored(text string) string { return strings.Map(mirror, text) }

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
