package ntfy

import (
	"encoding/base64"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// event is one JSON object from the server.
type event struct{ gjson.Result }

func (e event) text(path string) string { return frame.Text(e.Get(path).Raw) }

// events yields each event in text that is a message, or why it is unusable.
func events(text string) iter.Seq2[event, *frame.Rejection] {
	return func(yield func(event, *frame.Rejection) bool) {
		for object, rejection := range frame.Objects(text) {
			e := event{gjson.Parse(object)}
			switch kind := e.text("event"); {
			case rejection != nil:
			case kind == "open" || kind == "keepalive" || kind == "poll_request":
				continue
			case kind == "message":
				rejection = frame.CheckKey(e.key(), object)
			default:
				rejection = frame.Reject(frame.ReasonUnknownEvent, object)
			}
			if !yield(e, source.Listed(rejection)) {
				return
			}
		}
	}
}

func (e event) key() store.Key { return store.Key{App: e.text("topic"), MsgID: e.text("id")} }

// cachedFor is how many seconds the server keeps the message, or 0 if it does not say.
func (e event) cachedFor() int64 { return max(e.Get("expires").Int()-e.time(), 0) }

// time is the server's, and for a delayed message the time it was due.
func (e event) time() int64 { return e.Get("time").Int() }

// message ignores expires, which is only how long the server caches it.
func (e event) message() store.Message {
	m := store.Message{
		Key:   e.key(),
		Title: e.text("title"), Body: e.text("message"), URL: e.text("click"), Attachment: e.text("attachment.url"),
		Priority: frame.Priority(e.Get("priority").Raw), Markdown: frame.IsMarkdown(e.text("content_type")),
		Payload: e.Raw, Listed: true, // ntfy repeats only what we ask for again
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
