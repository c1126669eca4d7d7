package text

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Range is the bytes of a text from Start up to End.
type Range struct{ Start, End int }

// Hits returns where any of the words stands in a text, in any case. The ranges are in order, and do not touch.
func Hits(text string, words []string) (hits []Range) {
	if len(words) == 0 {
		return nil
	}
	folded := strings.Map(foldCase, text)
	var found []Range
	for _, word := range words {
		word = strings.Map(foldCase, word)
		for from := 0; word != ""; {
			at := strings.Index(folded[from:], word)
			if at < 0 {
				break
			}
			found = append(found, Range{from + at, from + at + len(word)})
			from += at + len(word)
		}
	}
	slices.SortFunc(found, func(a, b Range) int { return a.Start - b.Start })
	for _, hit := range found {
		if last := len(hits) - 1; last >= 0 && hit.Start <= hits[last].End {
			hits[last].End = max(hits[last].End, hit.End)
		} else {
			hits = append(hits, hit)
		}
	}
	// Folding changes the length of some letters, such as İ.
	var inText, inFolded int
	unfold := func(offset int) int {
		for inFolded < offset {
			r, size := utf8.DecodeRuneInString(text[inText:])
			inText += size
			inFolded += utf8.RuneLen(foldCase(r))
		}
		return inText
	}
	for i, hit := range hits {
		hits[i] = Range{unfold(hit.Start), unfold(hit.End)}
	}
	return hits
}

// foldCase ignores case as the store's search does.
func foldCase(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }
