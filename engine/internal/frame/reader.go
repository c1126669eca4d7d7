package frame

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// Envelope is what a transport says about a frame. It is kept with a rejection.
type Envelope struct {
	// Carried means that the transport frames each message. Text is then a body,
	// and a message with no id at all is new.
	Carried bool   `json:"carried,omitempty"`
	ID      string `json:"id,omitempty"`  // for a body that names none
	App     string `json:"app,omitempty"` // the subject or topic
	SentAt  int64  `json:"sent_at,omitempty"`
	// Unpacked means that the text is UTF-8 by now, whatever the source's encoding.
	Unpacked bool `json:"unpacked,omitempty"`
}

// Reader reads messages in pushpipe's own form, as one source's config says.
type Reader struct {
	paths    Mapping
	source   config.Source
	encoding encoding.Encoding // nil for UTF-8
}

// NewReader returns the reader for a source.
func NewReader(s config.Source) *Reader {
	return &Reader{paths: NewMapping(s.Fields), source: s, encoding: s.CodePage()}
}

// Read yields each message of a frame, or why a part of it gives none. Only
// keep-alives are passed over.
func (r *Reader) Read(frame string, envelope Envelope) iter.Seq2[store.Message, *Rejection] {
	return func(yield func(store.Message, *Rejection) bool) {
		reading := reading{Reader: r, envelope: envelope, yield: yield}
		if text, ok := reading.unpack(frame); ok {
			reading.frame(text)
		}
	}
}

// reading is one frame being read. Its methods return false once the loop has ended.
type reading struct {
	*Reader
	envelope Envelope
	yield    func(store.Message, *Rejection) bool
	named    int // how many ids have been made from the envelope's
}

// reject keeps the envelope as it is for the next message, so that reading the
// input again gives the id that it would have had.
func (r *reading) reject(rejection *Rejection) bool {
	rejection.Envelope = r.envelope
	rejection.Envelope.ID = r.envelopeID()
	rejection.Envelope.Unpacked = r.envelope.Unpacked && rejection.Reason != ReasonNotUTF8
	return r.yield(store.Message{}, rejection)
}

func (r *reading) unpack(frame string) (string, bool) {
	if r.encoding != nil && !r.envelope.Unpacked {
		decoded, err := r.encoding.NewDecoder().String(frame)
		if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
			r.reject(Reject(ReasonEncoding, frame))
			return "", false
		}
		frame = decoded
	}
	r.envelope.Unpacked = true
	return frame, true
}

func (r *reading) frame(text string) {
	if !hasObject(text, r.takesText()) {
		r.text(text)
		return
	}
	for object, rejection := range Objects(text) {
		if rejection != nil && !r.reject(rejection) || rejection == nil && !r.object(object) {
			return
		}
	}
}

func (r *reading) takesText() bool { return r.envelope.Carried || r.source.Identify != "" }

// hasObject reports whether a frame is to be split. One that is not stays whole,
// as a body or under Rejected. Where text is taken, broken JSON is text, and so
// is a report that only quotes an object among its lines.
func hasObject(text string, takesText bool) bool {
	if !takesText {
		return strings.HasPrefix(text, "{") || strings.Contains(text, "\n{") || strings.HasPrefix(strings.TrimLeft(text, "\ufeff[, \t\r\n\x00\x1e"), "{") ||
			gjson.Valid(text) && strings.HasPrefix(text, "[") && strings.Contains(text, "{")
	}
	s := splitter{rest: text}
	first, ok := s.next()
	return ok && first.text[0] == '{' && first.fault != ReasonNotJSON
}

func (r *reading) text(text string) bool {
	switch {
	case !utf8.ValidString(text) || isUTF16(text):
		return r.reject(Reject(ReasonNotUTF8, text))
	case IsKeepAlive(text):
		return true
	case !r.takesText() && gjson.Valid(text):
		return r.reject(Reject(ReasonNotObject, text))
	case !r.takesText():
		return r.reject(Reject(ReasonNotJSON, text))
	case len(text) > MaxMessage:
		return r.reject(Reject(ReasonTooLarge, text))
	}
	m := store.Message{
		Body:     strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\r\n"),
		Priority: store.PriorityDefault,
		Payload:  string(gjson.AppendJSONString(nil, text)),
	}
	return r.complete(&m, text)
}

func (r *reading) object(object string) bool {
	var found values
	r.paths.pick(object, &found)
	key, reason := found.key()
	unnamed := key.MsgID == "" || key.App == "" && r.source.App == ""
	switch {
	case unnamed && IsKeepAlive(object):
		return true
	case reason != "":
		return r.reject(Reject(reason, object))
	}
	m := found.message(key, object)
	return r.complete(&m, object)
}

// complete fills in what the message itself does not name, and yields it.
func (r *reading) complete(m *store.Message, input string) bool {
	m.App = cmp.Or(m.App, r.source.App, r.envelope.App)
	m.SentAt = cmp.Or(m.SentAt, r.envelope.SentAt)
	if m.App == "" && r.takesText() {
		m.App = r.source.Name
	}
	if m.MsgID == "" {
		m.MsgID = r.madeID(input)
	}
	if rejection := CheckKey(m.Key, input); rejection != nil {
		return r.reject(rejection)
	}
	return r.yield(*m, nil)
}

func (r *reading) madeID(input string) string {
	switch {
	case r.source.Identify == config.ByContent:
		sum := sha256.Sum256([]byte(input))
		return hex.EncodeToString(sum[:16])
	case r.envelope.ID != "":
		return r.envelopeID()
	case r.takesText():
		return rand.Text()
	}
	return ""
}

// envelopeID tells apart the messages of one body.
func (r *reading) envelopeID() string {
	r.named++
	if r.envelope.ID == "" || r.named == 1 {
		return r.envelope.ID
	}
	return r.envelope.ID + "#" + strconv.Itoa(r.named)
}
