// Package frame reads the messages in a backend's frames.
package frame

import (
	"cmp"
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/pretty"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// The limits on what a backend sends.
const (
	MaxDepth   = 64
	MaxMessage = 1 << 20
	MaxFrame   = 16 << 20
)

// The reasons for a rejection. They never quote the message, so they can be logged.
const (
	ReasonNotJSON    = "It is not valid JSON"
	ReasonNotObject  = "It is not a JSON object"
	ReasonNotUTF8    = "It is not valid UTF-8"
	ReasonTooDeep    = "It is nested deeper than 64 levels"
	ReasonTooLarge   = "It is larger than 1 MiB"
	ReasonHugeFrame  = "Its frame is larger than 16 MiB"
	ReasonUnreadable = "Its frame cannot be read to the end"
	ReasonNoID       = "It has no msgid"
	ReasonNoApp      = "It has no appname"
	ReasonKeyType    = "Its msgid, appname or uid is neither text nor a number"
	ReasonKeyTooLong = "Its msgid, appname or uid is longer than 1 KiB"
)

// Rejection is an unusable message.
type Rejection struct {
	Reason  string
	Excerpt string // its start, as valid UTF-8
}

func (r *Rejection) Error() string { return r.Reason }

// Reject describes the unusable text.
func Reject(reason, text string) *Rejection {
	const maxExcerpt = 300
	if len(text) > maxExcerpt {
		text = text[:maxExcerpt] + "…"
	}
	return &Rejection{reason, strings.Clone(strings.ToValidUTF8(text, "\ufffd"))}
}

// Objects yields each usable JSON object of a frame on one line, or why it is not usable.
func Objects(frame string) iter.Seq2[string, *Rejection] {
	return func(yield func(string, *Rejection) bool) {
		if isUTF16(frame) {
			yield("", Reject(ReasonNotUTF8, frame))
			return
		}
		s := splitter{rest: frame}
		for p, ok := s.next(); ok; p, ok = s.next() {
			var rejection *Rejection
			switch {
			case !utf8.ValidString(p.text):
				rejection = Reject(ReasonNotUTF8, p.text)
			case p.fault != "":
				rejection = Reject(p.fault, p.text)
			case p.text[0] != '{':
				rejection = Reject(ReasonNotObject, p.text)
			case len(p.text) > MaxMessage:
				rejection = Reject(ReasonTooLarge, p.text)
			case p.spaced:
				p.text = string(pretty.Ugly([]byte(p.text)))
			case len(p.text) < len(frame)/2:
				p.text = strings.Clone(p.text) // or it would keep the whole frame in memory
			}
			if !yield(p.text, rejection) {
				return
			}
		}
	}
}

func isUTF16(frame string) bool {
	return len(frame) > 3 && (frame[:2] == "\xff\xfe" || frame[:2] == "\xfe\xff" ||
		frame[0] == '{' && frame[1] == 0 && frame[3] == 0 || frame[0] == 0 && frame[1] == '{' && frame[2] == 0)
}

// The fields of a message, as indexes.
const (
	msgID = iota
	app
	uid
	title
	body
	link
	priority
	expiresAt
	markdown
	contentType
	fieldCount
)

// Reader reads messages in pushpipe's own form, with one source's field mapping.
type Reader struct {
	paths      [fieldCount]path
	defaultApp string
}

// NewReader returns the reader for a source.
func NewReader(s config.Source) *Reader {
	f := s.Fields
	r := &Reader{defaultApp: s.App}
	for i, name := range [fieldCount]string{
		msgID: cmp.Or(f.MsgID, "msgid"), app: cmp.Or(f.App, "appname"), uid: cmp.Or(f.UID, "uid"),
		title: cmp.Or(f.Title, "title"), body: cmp.Or(f.Body, "body"), link: cmp.Or(f.URL, "url"),
		priority: cmp.Or(f.Priority, "priority"), expiresAt: cmp.Or(f.ExpiresAt, "expires_at"),
		markdown: cmp.Or(f.Markdown, "markdown"), contentType: "content_type",
	} {
		r.paths[i] = strings.Split(name, ".")
	}
	return r
}

// Read yields each message of a frame, or why it is unusable. Objects with
// neither id nor app, such as pings, are passed over.
func (r *Reader) Read(frame string) iter.Seq2[store.Message, *Rejection] {
	return func(yield func(store.Message, *Rejection) bool) {
		for object, rejection := range Objects(frame) {
			var m store.Message
			if rejection == nil {
				var values [fieldCount]string
				r.pick(object, &values)
				if absent(values[msgID]) && absent(values[app]) {
					continue
				}
				m, rejection = r.message(object, &values)
			}
			if !yield(m, rejection) {
				return
			}
		}
	}
}

// pick finds each field's JSON in one pass over the object.
func (r *Reader) pick(object string, values *[fieldCount]string) {
	var best [fieldCount]match
	for key, value := range members(object) {
		for i := range r.paths {
			p := r.paths[i]
			if m := compare(key, p[0]); m > best[i] {
				best[i], values[i] = m, p[1:].in(value)
			}
		}
	}
}

func (r *Reader) message(object string, values *[fieldCount]string) (store.Message, *Rejection) {
	var parts [uid + 1]string
	for i := range parts {
		var reason string
		if parts[i], reason = keyPart(values[i]); reason != "" {
			return store.Message{}, Reject(reason, object)
		}
	}
	// Only the key can make a message unusable: odd optional fields get defaults.
	m := store.Message{
		Key:   store.Key{App: cmp.Or(parts[app], r.defaultApp), UID: parts[uid], MsgID: parts[msgID]},
		Title: Text(values[title]), Body: Text(values[body]), URL: Text(values[link]),
		Priority: Priority(values[priority]), ExpiresAt: unixSeconds(Text(values[expiresAt])),
		Markdown: values[markdown] == "true" || IsMarkdown(Text(values[markdown])) || IsMarkdown(Text(values[contentType])),
		Payload:  object,
	}
	return m, CheckKey(m.Key, object)
}

// CheckKey says why a key is unusable, if it is.
func CheckKey(key store.Key, object string) *Rejection {
	switch {
	case key.MsgID == "":
		return Reject(ReasonNoID, object)
	case key.App == "":
		return Reject(ReasonNoApp, object)
	case max(len(key.MsgID), len(key.App), len(key.UID)) > store.MaxKeyPart:
		return Reject(ReasonKeyTooLong, object)
	}
	return nil
}
