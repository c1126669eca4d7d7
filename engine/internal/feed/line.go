package feed

import (
	"cmp"
	"strconv"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// AppendLine appends a message line of the pipe protocol, with its line break.
// withReceipts adds recv_last and recv_cnt, as in the history.
//
// It is written by hand because encoding/json would parse each payload again,
// which takes as long as storing the message. client.Message reads the result.
func AppendLine(line []byte, m *store.Message, withReceipts bool) []byte {
	line = appendText(line, `{"type":`, cmp.Or(m.Collapse, "message"))
	line = appendNumber(line, `,"seq":`, m.Seq)
	line = appendText(line, `,"source":`, m.Source)
	line = appendText(line, `,"appname":`, m.App)
	line = appendText(line, `,"uid":`, m.UID)
	line = appendText(line, `,"msgid":`, m.MsgID)
	line = appendText(line, `,"title":`, m.Title)
	line = appendText(line, `,"body":`, m.Body)
	if m.URL != "" {
		line = appendText(line, `,"url":`, m.URL)
	}
	if m.Attachment != "" {
		line = appendText(line, `,"attachment":`, m.Attachment)
	}
	if len(m.Tags) > 0 {
		line = appendText(line, `,"tags":[`, m.Tags[0])
		for _, tag := range m.Tags[1:] {
			line = appendText(line, `,`, tag)
		}
		line = append(line, ']')
	}
	if m.Markdown {
		line = append(line, `,"markdown":true`...)
	}
	line = appendNumber(line, `,"priority":`, int64(m.Priority))
	if m.ExpiresAt != 0 {
		line = appendNumber(line, `,"expires_at":`, m.ExpiresAt)
	}
	if extras := extra.Encode(&m.Fields); extras != "" {
		line = AppendJSON(append(line, ','), extras[1:len(extras)-1])
	}
	line = appendNumber(line, `,"recv_first":`, m.First)
	if withReceipts {
		line = appendNumber(line, `,"recv_last":`, m.Last)
		line = appendNumber(line, `,"recv_cnt":`, m.Count)
	}
	if m.Shown {
		line = append(line, `,"shown":true`...)
	}
	if m.AgainOf != 0 {
		line = appendNumber(line, `,"again_of":`, m.AgainOf)
	}
	line = AppendJSON(append(line, `,"payload":`...), cmp.Or(m.Payload, "null"))
	return append(line, "}\n"...)
}

// AppendJSON appends compact JSON, with the characters escaped that a terminal would act on.
func AppendJSON(line []byte, compact string) []byte { return appendEscaped(line, compact, false) }

func appendNumber(line []byte, prefix string, n int64) []byte {
	return strconv.AppendInt(append(line, prefix...), n, 10)
}

func appendText(line []byte, prefix, text string) []byte {
	line = append(append(line, prefix...), '"')
	return append(appendEscaped(line, text, true), '"')
}

// appendEscaped also escapes what JSON allows but terminals act on, or some
// languages split lines at. In valid JSON that occurs only inside strings.
func appendEscaped(line []byte, text string, quotes bool) []byte {
	const hex = "0123456789abcdef"
	start := 0
	for i := 0; i < len(text); {
		c := text[i]
		if c >= ' ' && c < 0x7f && (!quotes || c != '"' && c != '\\') {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if size > 1 && !isControl(r) {
			i += size
			continue
		}
		line = append(line, text[start:i]...)
		switch c {
		case '"', '\\':
			line = append(line, '\\', c)
		case '\n':
			line = append(line, `\n`...)
		default:
			line = append(line, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
		}
		i += size
		start = i
	}
	return append(line, text[start:]...)
}

// isControl covers C1, the line and paragraph separators, and the bidi overrides.
func isControl(r rune) bool {
	return r <= 0x9f || r >= 0x2028 && r <= 0x202e || r >= 0x2066 && r <= 0x2069
}
