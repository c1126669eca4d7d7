package frame

import (
	"strings"
)

// piece is the text of one would-be message.
type piece struct {
	text   string
	fault  string // why it is not usable JSON
	spaced bool   // has whitespace between its tokens
}

// A value that never closes is scanned to the end of the frame. After this many,
// values are taken to end with their line, so that the work stays linear.
const maxLongScans = 16

// splitter finds the objects of a frame: alone, in arrays or on separate lines.
type splitter struct {
	rest      string
	inArray   bool
	longScans int
}

// next returns false at the end. A broken object comes with its fault, and its
// neighbours still follow.
func (s *splitter) next() (piece, bool) {
	for s.rest != "" {
		switch c := s.rest[0]; {
		case c == '{' || c == '[' && s.inArray:
			return s.value(), true
		case c == '[' || c == ']' && s.inArray:
			s.inArray, s.rest = c == '[', s.rest[1:]
		case c == '"' && s.inArray:
			return piece{text: s.take(min(stringEnd(s.rest, 0)+1, len(s.rest))), fault: ReasonNotObject}, true
		case strings.IndexByte(", \t\r\n\x00\x1e", c) >= 0:
			s.take(1)
		case s.inArray:
			return piece{text: s.take(max(scalarEnd(s.rest, 0), 1)), fault: ReasonNotObject}, true
		case strings.HasPrefix(s.rest, "\ufeff"):
			s.take(len("\ufeff"))
		default:
			return piece{text: s.take(lineLength(s.rest)), fault: ReasonNotJSON}, true
		}
	}
	return piece{}, false
}

func (s *splitter) take(length int) (text string) {
	text, s.rest = s.rest[:length], s.rest[length:]
	return text
}

func (s *splitter) value() piece {
	v := validator{text: s.rest}
	if s.longScans >= maxLongScans {
		v.text = s.rest[:lineLength(s.rest)]
	}
	if end := v.value(0, 0); end != invalid {
		return piece{text: s.take(end), spaced: v.spaced}
	}
	length, depth, closed := measure(v.text)
	switch {
	case closed && depth > MaxDepth:
		return piece{text: s.take(length), fault: ReasonTooDeep}
	case closed && (s.inArray || !strings.Contains(v.text[:length], "\n{")):
		return piece{text: s.take(length), fault: ReasonNotJSON}
	}
	broken := s.take(nextValueLine(s.rest))
	if length > len(broken) {
		s.longScans++
	}
	return piece{text: broken, fault: ReasonNotJSON}
}

// measure counts brackets to find the end of the broken value that text starts with.
func measure(text string) (length, deepest int, closed bool) {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = stringEnd(text, i)
		case '{', '[':
			depth++
			deepest = max(deepest, depth)
		case '}', ']':
			depth--
			if depth == 0 {
				return i + 1, deepest, true
			}
		}
	}
	return len(text), deepest, false
}

func lineLength(text string) int {
	if i := strings.IndexByte(text, '\n'); i >= 0 {
		return i
	}
	return len(text)
}

// nextValueLine finds where to go on after a value that does not close: at the
// next line that starts with a bracket. Deeper indented ones are its insides.
func nextValueLine(text string) int {
	at := lineLength(text)
	pretty := strings.TrimSpace(text[:at]) == "{"
	for at < len(text) {
		line := text[at+1:]
		if !pretty {
			line = strings.TrimLeft(line, " \t")
		}
		if strings.HasPrefix(line, "{") || strings.HasPrefix(line, "[") {
			break
		}
		at += 1 + lineLength(text[at+1:])
	}
	return at
}
