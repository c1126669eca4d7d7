package store

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// A payload nearly always repeats the title, the body and the msgid, which have columns
// of their own. In a packed payload, one control character stands for each: compact JSON
// has none. All that is in this file is part of the database's format.

// spelling is a way to write a text in a payload.
type spelling byte

const (
	verbatim  spelling = iota
	plainJSON          // with the escapes that JSON demands
	htmlJSON           // also <, > and &, as Go servers write
	asciiJSON          // also all beyond ASCII, as Python and PHP servers write
	spellings
)

// A text's mark is one of these plus its spelling, and a member's is memberMark plus its index.
const (
	titleMark  = 1
	bodyMark   = titleMark + byte(spellings)
	msgIDMark  = bodyMark + byte(spellings)
	memberMark = msgIDMark + byte(spellings)
)

// usualMembers begin the members of pushpipe's own messages, of ntfy's and of Gotify's.
var usualMembers = [' ' - memberMark]string{
	`"msgid":"`, `"appname":"`, `"uid":"`, `"title":"`, `"body":"`, `"url":"`, `"priority":`, `"sent_at":`, `"expires_at":`, `"tags":[`,
	`"id":`, `"time":`, `"expires":`, `"event":"message"`, `"topic":"`, `"message":"`, `"appid":`, `"date":"`, `"extras":{`,
}

var markMembers = func() *strings.Replacer {
	var pairs []string
	for i, member := range usualMembers {
		pairs = append(pairs, member, string(rune(memberMark)+rune(i)))
	}
	return strings.NewReplacer(pairs...)
}()

// pack returns the payload to store, and whether it is packed. That of a message
// with no body stays whole, since SQL derives its words from it.
func pack(m *Message) (string, bool) {
	if m.Body == "" || indexControl(m.Payload) >= 0 {
		return m.Payload, false
	}
	payload := markText(m.Payload, m.Body, bodyMark)
	payload = markText(payload, m.Title, titleMark)
	payload = markText(payload, m.MsgID, msgIDMark)
	return markMembers.Replace(payload), true
}

func markText(payload, text string, mark byte) string {
	if text == "" || len(payload) < len(text) {
		return payload
	}
	for s := range spellings {
		written := s.write(text)
		before, after, found := strings.Cut(payload, written)
		if found && indexControl(written) < 0 { // or it would hold an earlier mark
			return before + string(rune(mark)+rune(s)) + after
		}
	}
	return payload
}

// unpack returns the payload that m had before it was packed.
func unpack(m *Message) string {
	var whole strings.Builder
	const roomForMembers = 64
	whole.Grow(roomForMembers + len(m.Payload) + len(m.Title) + len(m.Body) + len(m.MsgID))
	rest := m.Payload
	for i := indexControl(rest); i >= 0; i = indexControl(rest) {
		whole.WriteString(rest[:i])
		switch mark := rest[i]; {
		case mark >= memberMark:
			whole.WriteString(usualMembers[mark-memberMark])
		case mark >= msgIDMark:
			whole.WriteString(spelling(mark - msgIDMark).write(m.MsgID))
		case mark >= bodyMark:
			whole.WriteString(spelling(mark - bodyMark).write(m.Body))
		case mark >= titleMark:
			whole.WriteString(spelling(mark - titleMark).write(m.Title))
		}
		rest = rest[i+1:]
	}
	whole.WriteString(rest)
	return whole.String()
}

func indexControl(text string) int {
	for i := range len(text) {
		if text[i] < ' ' {
			return i
		}
	}
	return -1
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
