package ntfy

import (
	"cmp"
	"encoding/base64"
	"iter"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

var (
	mapping   = frame.NewMapping(config.Fields{Body: "message", URL: "click", SentAt: "time", CollapseKey: "sequence_id"})
	collapses = map[string]string{"message_delete": extra.Withdraw, "message_clear": extra.Read}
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
			case kind == "message" || collapses[kind] != "" && e.text("sequence_id") != "":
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
	m := mapping.Message(e.key(), e.Raw)
	m.Listed = true                                // ntfy repeats only what we ask for again
	m.CollapseKey = cmp.Or(m.CollapseKey, m.MsgID) // a later message can name this one's id
	m.Collapse = collapses[e.text("event")]
	// Bytes that are not text stay in base64, as the payload says.
	if e.text("encoding") == "base64" {
		if decoded, err := base64.StdEncoding.DecodeString(m.Body); err == nil && utf8.Valid(decoded) {
			m.Body = string(decoded)
		}
	}
	return m
}
