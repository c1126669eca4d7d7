package frame

import (
	"cmp"
	"compress/gzip"
	"io"
	"iter"
	"regexp"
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
	// ExpiresAt is for a body that names no time of its own.
	ExpiresAt int64 `json:"expires_at,omitempty"`
	InList    bool  `json:"in_list,omitempty"` // it is an element of fields.list
	// Words are the plain values of a [Call], for a message that has no body.
	Words string `json:"words,omitempty"`
	// Unpacked means that the text is UTF-8 by now, whatever the source's encoding.
	Unpacked bool `json:"unpacked,omitempty"`
	// Taken has a hash of each message that the frame has given already.
	Taken []uint64 `json:"taken,omitempty"`
}

// Reader reads messages in pushpipe's own form, as one source's config says.
type Reader struct {
	paths    Mapping
	source   config.Source
	encoding encoding.Encoding // nil for UTF-8
	rules    []rule
	lists    []path // the first that a frame has counts
	cursor   path
	appPart  int // which part of the subject is the app, from 1; 0 for all of it

	// Matched, if set, is told of each frame that a rule takes.
	Matched func(rule config.Rule, frame string)
}

// NewReader returns the reader for a source.
func NewReader(s config.Source) *Reader {
	r := &Reader{paths: NewMapping(s.Fields), source: s, encoding: s.CodePage(), rules: newRules(s.On), cursor: newPath(s.Fields.Cursor)}
	if r.appPart = s.AppPart(); r.appPart > 0 {
		r.source.App = ""
	}
	for _, list := range strings.FieldsFunc(s.Fields.List, func(r rune) bool { return r == '|' }) {
		r.lists = append(r.lists, newPath(list))
	}
	return r
}

func (r *Reader) listIn(object string) (list gjson.Result, found bool) {
	for _, p := range r.lists {
		list = gjson.Parse(unwrapped(p.in(object)))
		if list.Type == gjson.JSON {
			return list, true
		}
	}
	return list, false
}

// DefaultApp is the app of every message that names none, if the config gives one.
func (r *Reader) DefaultApp() string { return r.source.App }

// appIn returns the app that a subject or topic names. One that lacks the part names it as a whole.
func (r *Reader) appIn(subject string) string {
	if r.appPart == 0 {
		return subject
	}
	separator := "."
	if r.source.Kind == config.MQTT {
		separator = "/"
	}
	parts := strings.Split(subject, separator)
	if r.appPart > len(parts) {
		return subject
	}
	return cmp.Or(parts[r.appPart-1], subject)
}

// Cursor is a message's fields.cursor, if it has one.
func (r *Reader) Cursor(m *store.Message) string {
	if r.cursor == nil {
		return ""
	}
	return Text(r.cursor.in(m.Payload))
}

// applyRules reports whether a rule matches the text, and then calls Matched.
func (r *Reader) applyRules(text string, isObject bool) bool {
	for i := range r.rules {
		if !r.rules[i].takes(text, isObject) {
			continue
		}
		if r.Matched != nil {
			r.Matched(r.rules[i].Rule, text)
		}
		return true
	}
	return false
}

// Read yields each message of a frame, or why a part of it gives none. Only
// keep-alives, and what a rule takes, are passed over.
func (r *Reader) Read(frame string, envelope Envelope) iter.Seq2[store.Message, *Rejection] {
	return func(yield func(store.Message, *Rejection) bool) {
		reading := reading{Reader: r, envelope: envelope}
		text, ok := reading.unpack(yield, frame)
		if !ok {
			return
		}
		reading.skipTaken()
		if utf8.ValidString(text) {
			reading.frame(yield, text, true)
		} else {
			reading.mixedFrame(yield, text, envelope)
		}
	}
}

// consumer is the body of a loop over [Reader.Read]. As a field of reading it
// would escape to the heap, with all that it captures, for every frame.
type consumer = func(store.Message, *Rejection) bool

// reading is one frame being read. Its methods return false once the loop has ended.
type reading struct {
	*Reader
	envelope Envelope
	skip     map[uint64]int // how many messages with each hash are to be passed over
	named    int            // how many ids have been made from the envelope's
}

// reject keeps the envelope as it is for the next message, so that reading the
// input again gives the id that it would have had.
func (r *reading) reject(yield consumer, rejection *Rejection) bool {
	rejection.Envelope = r.envelope
	rejection.Envelope.ID = r.envelopeID()
	rejection.Envelope.Unpacked = r.envelope.Unpacked && rejection.Reason != ReasonNotUTF8
	return yield(store.Message{}, rejection)
}

// unpack returns the frame's text. If it has none, what it gives has been yielded.
func (r *reading) unpack(yield consumer, frame string) (string, bool) {
	if strings.HasPrefix(frame, "\x1f\x8b") {
		var rejection *Rejection
		frame, rejection = gunzip(frame)
		if rejection != nil {
			r.reject(yield, rejection)
			return "", false
		}
	}
	if kind := pictureType(frame); kind != "" {
		r.picture(yield, kind, frame)
		return "", false
	}
	if r.encoding != nil && !r.envelope.Unpacked {
		decoded, err := r.encoding.NewDecoder().String(frame)
		if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
			r.reject(yield, Reject(ReasonEncoding, frame))
			return "", false
		}
		frame = decoded
	}
	r.envelope.Unpacked = true
	return frame, true
}

func gunzip(frame string) (string, *Rejection) {
	var plain strings.Builder
	reader, err := gzip.NewReader(strings.NewReader(frame))
	if err == nil {
		_, err = io.Copy(&plain, io.LimitReader(reader, MaxFrame+1))
	}
	switch {
	case err != nil:
		return "", RejectStart(ReasonUnreadable, cmp.Or(plain.String(), frame))
	case plain.Len() > MaxFrame:
		return "", RejectStart(ReasonHugeFrame, plain.String())
	}
	return plain.String(), nil
}

func (r *reading) frame(yield consumer, text string, isUTF8 bool) {
	if r.applyRules(text, false) {
		return
	}
	// Most frames are one compact object, which is checked and read in one pass.
	var found values
	if len(r.rules)+len(r.lists) == 0 && isUTF8 && r.paths.pick(text, &found) {
		r.fromFields(yield, text, &found)
		return
	}
	if !hasObject(text, r.takesText()) {
		r.text(yield, text)
		return
	}
	largest := MaxMessage
	if r.lists != nil {
		largest = MaxFrame
	}
	for object, rejection := range objects(text, largest) {
		if rejection != nil && !r.reject(yield, rejection) || rejection == nil && !r.objectOrList(yield, object) {
			return
		}
	}
}

func (r *reading) objectOrList(yield consumer, object string) bool {
	if r.applyRules(object, true) {
		return true
	}
	if r.lists == nil || r.envelope.InList {
		return r.object(yield, object)
	}
	list, found := r.listIn(object)
	if !found { // a backend may send single ones too
		return r.object(yield, object)
	}
	r.envelope.InList = true
	defer func() { r.envelope.InList = false }()
	for _, item := range list.Array() {
		element, isObject := compactObject(unwrapped(item.Raw))
		if isObject && !r.object(yield, strings.Clone(element)) || !isObject && !r.text(yield, Text(item.Raw)) {
			return false
		}
	}
	return true
}

func (r *reading) takesText() bool {
	return r.envelope.Carried || r.source.Identify == config.ByContent || r.source.Identify == config.ByArrival
}

// hasObject reports whether a frame is to be split. One that is not stays whole,
// as a body or under Rejected. Where text is taken, broken JSON is text, and so
// is a report that only quotes an object among its lines.
func hasObject(text string, takesText bool) bool {
	if !takesText {
		return strings.HasPrefix(text, "{") || strings.Contains(text, "\n{") ||
			strings.HasPrefix(strings.TrimLeft(text, "\ufeff[, \t\r\n\x00\x1e"), "{") ||
			gjson.Valid(text) && strings.HasPrefix(text, "[") && strings.Contains(text, "{")
	}
	s := splitter{rest: text}
	first, ok := s.next()
	return ok && first.text[0] == '{' && first.fault != ReasonNotJSON
}

// engineIO matches the frames with which a Socket.IO server opens, pings and sends events.
var engineIO = regexp.MustCompile(`^(0\{"sid"|2$|4[0-4](/[^,]*,)?\d*[\[{])`)

func (r *reading) text(yield consumer, text string) bool {
	switch {
	case !utf8.ValidString(text) || isUTF16(text):
		return r.reject(yield, Reject(ReasonNotUTF8, text))
	case IsKeepAlive(text):
		return true
	case !r.takesText() && engineIO.MatchString(text):
		return r.reject(yield, Reject(ReasonSocketIO, text))
	case !r.takesText() && gjson.Valid(text):
		return r.reject(yield, Reject(ReasonNotObject, text))
	case !r.takesText():
		return r.reject(yield, Reject(ReasonNotJSON, text))
	case len(text) > MaxMessage:
		return r.reject(yield, Reject(ReasonTooLarge, text))
	}
	m := store.Message{
		Body:     plainBody(text),
		Priority: store.PriorityDefault,
		Payload:  string(gjson.AppendJSONString(nil, text)),
	}
	return r.complete(yield, &m, text)
}

func (r *reading) object(yield consumer, object string) bool {
	var found values
	r.paths.pick(object, &found)
	return r.fromFields(yield, object, &found)
}

func (r *reading) fromFields(yield consumer, object string, found *values) bool {
	key, reason := found.key()
	unnamed := key.MsgID == "" || key.App == "" && r.source.App == ""
	switch {
	case unnamed && !r.envelope.InList && IsKeepAlive(object) && IsBookkeeping(r.envelope.Words):
		return true
	case len(object) > MaxMessage:
		return r.reject(yield, Reject(ReasonTooLarge, object))
	case reason != "":
		return r.reject(yield, Reject(reason, object))
	}
	m := found.message(key, object)
	return r.complete(yield, &m, object)
}

// complete fills in what the message itself does not name, and yields it.
func (r *reading) complete(yield consumer, m *store.Message, input string) bool {
	m.App = cmp.Or(m.App, r.source.App, r.appIn(r.envelope.App))
	m.SentAt = cmp.Or(m.SentAt, r.envelope.SentAt)
	m.ExpiresAt = cmp.Or(m.ExpiresAt, r.envelope.ExpiresAt)
	if m.App == "" && (r.takesText() || isPicture(m)) {
		m.App = r.source.Name
	}
	if m.Body == "" && r.envelope.Words != "" {
		m.Body, m.BodyApart = r.envelope.Words, true
	}
	r.identify(m, input)
	if rejection := CheckKey(m.Key, input); rejection != nil {
		return r.reject(yield, rejection)
	}
	if r.wasTaken(m) {
		return true
	}
	return yield(*m, nil)
}
