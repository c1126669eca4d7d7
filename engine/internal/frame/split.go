package frame

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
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

type splitter struct {
	rest      string
	longScans int
	yield     func(piece) bool
	stopped   bool
}

// split yields the objects of a frame: alone, in arrays or on separate lines.
// A broken one is yielded with its fault, and its neighbours still follow.
func split(frame string) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		s := splitter{rest: frame, yield: yield}
		for !s.stopped && s.skip(", \t\r\n\x00\x1e\ufeff") {
			switch s.rest[0] {
			case '{':
				s.value(false)
			case '[':
				s.array()
			default:
				s.junk()
			}
		}
	}
}

// skip drops separators and reports whether anything is left.
func (s *splitter) skip(separators string) bool {
	if s.rest != "" && s.rest[0] != '{' {
		s.rest = strings.TrimLeft(s.rest, separators)
	}
	return s.rest != ""
}

func (s *splitter) emit(length int, p piece) {
	p.text, s.rest = s.rest[:length], s.rest[length:]
	s.stopped = s.stopped || !s.yield(p)
}

// junk passes over a line that is not JSON. "pong" is no loss, but what may have
// been meant as a message is reported.
func (s *splitter) junk() {
	line := s.rest[:lineLength(s.rest)]
	if strings.ContainsAny(line, "{}") || !utf8.ValidString(line) {
		s.emit(len(line), piece{fault: ReasonNotJSON})
		return
	}
	s.rest = s.rest[len(line):]
}

func (s *splitter) array() {
	s.rest = s.rest[1:]
	for !s.stopped && s.skip(", \t\r\n") {
		switch s.rest[0] {
		case ']':
			s.rest = s.rest[1:]
			return
		case '{', '[':
			s.value(true)
		case '"':
			s.rest = s.rest[min(stringEnd(s.rest, 0)+1, len(s.rest)):]
		default:
			s.rest = s.rest[1:]
		}
	}
}

func (s *splitter) value(inArray bool) {
	text := s.rest
	if s.longScans >= maxLongScans {
		text = text[:lineLength(text)]
	}
	shape := measure(text)
	text = text[:shape.length]
	switch {
	case shape.closed && shape.depth > MaxDepth:
		s.emit(len(text), piece{fault: ReasonTooDeep})
	case shape.closed && gjson.Valid(text):
		s.emit(len(text), piece{spaced: shape.spaced})
	case shape.closed && (inArray || !strings.Contains(text, "\n{")):
		s.emit(len(text), piece{fault: ReasonNotJSON})
	default:
		length := nextValueLine(s.rest)
		if len(text) > length {
			s.longScans++
		}
		s.emit(length, piece{fault: ReasonNotJSON})
	}
}

type shape struct {
	length, depth  int
	closed, spaced bool
}

// measure finds the end of the object or array that text starts with.
func measure(text string) (s shape) {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = stringEnd(text, i)
		case '{', '[':
			depth++
			s.depth = max(s.depth, depth)
		case '}', ']':
			if depth--; depth == 0 {
				s.length, s.closed = i+1, true
				return s
			}
		case ' ', '\t', '\r', '\n':
			s.spaced = true
		}
	}
	s.length = len(text)
	return s
}

// stringEnd returns the index of the quote that closes the string at start, or
// of the line break or the end that cuts it off.
func stringEnd(text string, start int) int {
	for i := start + 1; i < len(text); i++ {
		switch text[i] {
		case '"', '\n':
			return i
		case '\\':
			i++
		}
	}
	return len(text)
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
