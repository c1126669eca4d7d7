package store

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// A payload nearly always repeats the title and body, so they are cut out of it.
// They stay whole in their own columns, which lists and searches read. All that
// is in this file is part of the database's format.

// spelling is a way to write a text in a payload.
type spelling uint32

const (
	verbatim  spelling = iota
	plainJSON          // with the escapes that JSON demands
	htmlJSON           // also <, > and &, as Go servers write
	asciiJSON          // also all beyond ASCII, as Python and PHP servers write
	spellings
)

// cut is the offset of a text that was removed, plus one, times spellings, plus its spelling. Zero is none.
type cut uint32

const (
	shortestCut = 8 // a shorter text takes no more room than its cut
	lastOffset  = 1 << 28
)

// cutText returns the payload to store, and the value of content.cuts. The payload
// of a message with no body stays whole, since SQL derives its words from that.
func cutText(payload, title, body string) (rest string, cuts int64) {
	if body == "" {
		return payload, 0
	}
	rest, ofBody := cutOut(payload, body)
	rest, ofTitle := cutOut(rest, title)
	return rest, int64(ofBody)<<32 | int64(ofTitle)
}

// wholePayload undoes [cutText].
func wholePayload(rest string, cuts int64, title, body string) string {
	return cut(cuts>>32).putBack(cut(cuts).putBack(rest, title), body)
}

func cutOut(payload, text string) (string, cut) {
	if len(text) < shortestCut || len(payload) < len(text) {
		return payload, 0
	}
	for s := range spellings {
		written := s.write(text)
		if at := strings.Index(payload, written); at >= 0 && at < lastOffset {
			return payload[:at] + payload[at+len(written):], cut(at+1)*cut(spellings) + cut(s)
		}
	}
	return payload, 0
}

func (c cut) putBack(rest, text string) string {
	at := int(c/cut(spellings)) - 1
	if at < 0 || at > len(rest) { // beyond it only in a damaged row
		return rest
	}
	return rest[:at] + (spelling(c) % spellings).write(text) + rest[at:]
}

func (s spelling) write(text string) string {
	const special, escapes = "\"\\\n\r\t", `"\nrt`
	if s == verbatim {
		return text
	}
	var out strings.Builder
	out.Grow(len(text) + len(text)/8)
	for _, r := range text {
		switch i := strings.IndexRune(special, r); {
		case i >= 0:
			out.WriteByte('\\')
			out.WriteByte(escapes[i])
		case r < ' ', s == htmlJSON && strings.ContainsRune("<>&", r), s == asciiJSON && r > unicode.MaxASCII:
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(&out, `\u%04x`, unit)
			}
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
