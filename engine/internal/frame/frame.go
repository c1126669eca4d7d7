// Package frame reads the messages in a backend's frames.
package frame

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/pretty"

	"github.com/pushpipe/pushpipe/store"
)

// The limits on what a backend sends.
const (
	MaxDepth   = 64
	MaxMessage = 1 << 20
	MaxFrame   = 16 << 20
)

// Objects yields each usable JSON object of a frame on one line, or why a part
// is not usable. It passes over keep-alives that are no objects.
func Objects(frame string) iter.Seq2[string, *Rejection] { return objects(frame, MaxMessage) }

func objects(frame string, largest int) iter.Seq2[string, *Rejection] {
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
			case p.text[0] != '{' && IsKeepAlive(p.text):
				continue
			case p.fault != "":
				rejection = Reject(p.fault, p.text)
			case p.text[0] != '{':
				rejection = Reject(ReasonNotObject, p.text)
			case len(p.text) > largest:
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

// compactObject returns text on one line, if it is one valid JSON object.
func compactObject(text string) (string, bool) {
	v := validator{text: text}
	start := v.space(0)
	if v.at(start) != '{' || v.space(v.value(start, 0)) != len(text) {
		return "", false
	}
	if v.spaced {
		text = string(pretty.Ugly([]byte(text)))
	}
	return text, true
}

func isUTF16(frame string) bool {
	return len(frame) > 3 && (frame[:2] == "\xff\xfe" || frame[:2] == "\xfe\xff" ||
		frame[0] == '{' && frame[1] == 0 && frame[3] == 0 || frame[0] == 0 && frame[1] == '{' && frame[2] == 0)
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
