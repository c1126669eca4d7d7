package ntfy

import (
	"encoding/base64"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// event is one JSON object from the server.
type event struct{ gjson.Result }

func (e event) text(path string) string { return frame.Text(e.Get(path).Raw) }

// isMessage is false for open, keepalive, poll_request and the like.
func (e event) isMessage() bool { return e.text("event") == "message" }

// time is the server's, and for a delayed message the time it was due.
func (e event) time() int64 { return e.Get("time").Int() }

// message ignores expires, which is only how long the server caches it.
func (e event) message() store.Message {
	m := store.Message{
		Key:   store.Key{App: e.text("topic"), MsgID: e.text("id")},
		Title: e.text("title"), Body: e.text("message"), URL: e.text("click"), Attachment: e.text("attachment.url"),
		Priority: frame.Priority(e.Get("priority").Raw), Markdown: frame.IsMarkdown(e.text("content_type")),
		Payload: e.Raw,
	}
	for _, tag := range e.Get("tags").Array() {
		m.Tags = slices.AppendSeq(m.Tags, strings.FieldsFuncSeq(frame.Text(tag.Raw), func(r rune) bool { return r == '\n' }))
	}
	// Bytes that are not text stay in base64, as the payload says.
	if e.text("encoding") == "base64" {
		if decoded, err := base64.StdEncoding.DecodeString(m.Body); err == nil && utf8.Valid(decoded) {
			m.Body = string(decoded)
		}
	}
	return m
}
