package frame

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/tidwall/gjson"
)

// A replay spends most of its time in this file. Messages are mostly plain text
// in strings, which it passes eight bytes at a time; gjson checks the rest. It
// finds the members of a usual message in 300 ns, where jsontext takes 720: see
// BenchmarkMembers.

// validator checks JSON. Each method takes the index at which its part starts,
// and returns the one after it, or invalid.
type validator struct {
	text   string
	spaced bool // there is whitespace between tokens
}

const invalid = -1

func (v *validator) at(i int) byte {
	if uint(i) >= uint(len(v.text)) {
		return 0
	}
	return v.text[i]
}

func (v *validator) space(i int) int {
	for c := v.at(i); c == ' ' || c == '\n' || c == '\t' || c == '\r'; c = v.at(i) {
		i, v.spaced = i+1, true
	}
	return i
}

func (v *validator) value(i, depth int) (end int) {
	switch v.at(i) {
	case 0:
		return invalid
	case '{':
		return v.list(i, '}', depth+1)
	case '[':
		return v.list(i, ']', depth+1)
	case '"':
		end = plainEnd(v.text, i+1)
		if v.at(end) == '"' {
			return end + 1
		}
		end = min(stringEnd(v.text, i)+1, len(v.text))
	default:
		end = scalarEnd(v.text, i)
	}
	if !gjson.Valid(v.text[i:end]) {
		return invalid
	}
	return end
}

// list checks an object or an array.
func (v *validator) list(i int, closing byte, depth int) int {
	if depth > MaxDepth {
		return invalid
	}
	i = v.space(i + 1)
	if v.at(i) == closing {
		return i + 1
	}
	for {
		if closing == '}' {
			if v.at(i) != '"' {
				return invalid
			}
			i = v.space(v.value(i, depth))
			if v.at(i) != ':' {
				return invalid
			}
			i = v.space(i + 1)
		}
		i = v.space(v.value(i, depth))
		switch v.at(i) {
		case closing:
			return i + 1
		case ',':
			i = v.space(i + 1)
		default:
			return invalid
		}
	}
}

// members yields the keys of a valid, compact object with their values' JSON.
func members(object string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) { eachMember(object, yield) }
}

// eachMember is [members] for any text. It reports whether that was one valid,
// compact object with a member, and yield went on to its end.
func eachMember(object string, yield func(key, value string) bool) bool {
	v := validator{text: object}
	if v.at(0) != '{' {
		return false
	}
	i := 1
	for v.at(i) == '"' {
		colon := v.value(i, 1)
		if v.at(colon) != ':' {
			return false
		}
		end := v.value(colon+1, 1)
		if end == invalid || !yield(Text(object[i:colon]), object[colon+1:end]) {
			return false
		}
		if v.at(end) != ',' {
			return object[end:] == "}" && !v.spaced
		}
		i = end + 1
	}
	return false
}

// plainEnd returns the index of the next quote, backslash or control character, or of the end.
func plainEnd(text string, i int) int {
	const each = 0x0101010101010101
	for ; i+8 <= len(text); i += 8 {
		// A subtraction sets the high bit of an ASCII byte that is below what it takes away.
		w := binary.LittleEndian.Uint64([]byte(text[i : i+8]))
		if found := ((w - each*' ') | ((w ^ each*'"') - each) | ((w ^ each*'\\') - each)) &^ w & (each * 0x80); found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	for i < len(text) && text[i] >= ' ' && text[i] != '"' && text[i] != '\\' {
		i++
	}
	return i
}

// stringEnd returns the index of the quote that closes the string at start, or
// of the line break or the end that cuts it off.
func stringEnd(text string, start int) int {
	for i := plainEnd(text, start+1); i < len(text); i = plainEnd(text, i+1) {
		switch text[i] {
		case '"', '\n':
			return i
		case '\\':
			i++
		}
	}
	return len(text)
}

func scalarEnd(text string, i int) int {
	for i < len(text) && text[i] > ' ' && text[i] != ',' && text[i] != ']' && text[i] != '}' {
		i++
	}
	return i
}
