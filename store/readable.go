package store

import (
	"cmp"
	"encoding/json"
	"strings"
)

// Readable returns the message with the title and body by which it is shown and
// found. Products and exports get the message itself.
//
// A missing body is the [FallbackBody]. A body that is a JSON object stands for the
// title and text in it. A message with no words has its file's name as its body,
// or else its payload's names and values, one to a line.
func (m *Message) Readable() Message { return m.readable(maxListing) }

// The SQL for what readable needs. Most rows are shown as they are stored, and
// must not pay for their payloads. Nor must one whose payload is a picture.
const (
	mayReadOtherwiseSQL = `(c.body = '' OR c.body >= '{' AND c.body < '|')`
	neededPayloadSQL    = `iif(c.body = '' AND (c.attachment NOT NULL OR instr(coalesce(c.extras, ''), '"attachment_file"') = 0), c.payload, '')`
	// derivedTextSQL is what is shown of a row besides its title and body.
	derivedTextSQL = `iif(` + mayReadOtherwiseSQL + `, pushpipe_derived(c.title, c.body, r.msgid, c.extras, ` + neededPayloadSQL + `), '')`
)

// readable lists names and values up to about limit bytes.
func (m *Message) readable(limit int) Message {
	shown := *m
	if shown.Body == "" {
		shown.Body = FallbackBody(m.Title, m.Payload)
	}
	switch {
	case strings.HasPrefix(shown.Body, "{") && json.Valid([]byte(shown.Body)):
		shown.unwrapBody(limit)
	case shown.Title != "" || shown.Body != "":
	case m.File != nil && m.File.Name != "":
		shown.Body, shown.Markdown = m.File.Name, false
	default:
		shown.Body, shown.Markdown = namesAndValues(m.Payload, m.MsgID, "", limit), false
	}
	return shown
}

// unwrapBody reads a body that is a JSON object, as a webhook pointed at ntfy sends.
func (m *Message) unwrapBody(limit int) {
	title := firstText(m.Body, "", "title")
	body := cmp.Or(firstText(m.Body, "", "body"), FallbackBody(title, m.Body))
	if body == "" {
		if m.Title != "" {
			return // the sender has put data under a title on purpose
		}
		body, m.Markdown = namesAndValues(m.Body, m.MsgID, title, limit), false
	}
	if m.Title != "" && title != "" && title != m.Title {
		body = title + "\n" + body
	}
	m.Title, m.Body = cmp.Or(m.Title, title), body
}

// derivedText is the text that a search must see besides the title and body.
func (m *Message) derivedText() string {
	shown := m.Readable()
	if shown.Title == m.Title && shown.Body == m.Body {
		return ""
	}
	return shown.Title + "\n" + shown.Body
}

// The characters that a [Preview] has.
const (
	previewTitle = 200
	previewBody  = 300
)

// preview cuts the readable form of a message down to a [Preview].
func (m *Message) preview() Message {
	shown := m.readable(4 * previewBody)
	shown.Title = firstRunes(shown.Title, previewTitle)
	shown.Body = firstRunes(shown.Body, previewBody)
	shown.Payload = ""
	return shown
}

// firstRunes copies, since text may be a small part of a large payload.
func firstRunes(text string, n int) string {
	for i := range text {
		if n == 0 {
			return strings.Clone(text[:i])
		}
		n--
	}
	return strings.Clone(text)
}
