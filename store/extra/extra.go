// Package extra holds the optional fields of a message that the hub only
// carries. They are stored, and written on the pipe, in the JSON form of
// [Fields], so a new one needs a line here and a line where frames are read.
package extra

import (
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
)

// Fields is a part of every message, in the store and in the Go client.
type Fields struct {
	SentAt int64 `json:"sent_at,omitempty"` // Unix seconds, by the backend's clock
	// CollapseKey makes this replace the earlier message of its source, app and uid with the same key.
	CollapseKey string   `json:"collapse_key,omitempty"`
	Collapse    string   `json:"collapse,omitempty"` // [Withdraw] or [Read], if it only updates another message
	Icon        string   `json:"icon,omitempty"`     // a link
	Actions     []Action `json:"actions,omitempty"`
	File        *File    `json:"attachment_file,omitempty"`
}

// What a backend can do to the message with a collapse key.
const (
	Withdraw = "withdraw"
	Read     = "read"
)

// File is what a backend says about an attachment, besides its link. A message
// that is a picture has a File and no link: the picture is in its payload.
type File struct {
	Name string `json:"name,omitempty"`
	Type string `json:"type,omitempty"`
	Size int64  `json:"size,omitempty"`
}

// Action is a button, in ntfy's form.
type Action struct {
	Kind    string            `json:"action"`
	Label   string            `json:"label"`
	Clear   bool              `json:"clear,omitempty"`
	URL     string            `json:"url,omitempty"`
	Method  string            `json:"method,omitempty"`
	Headers map[string]string `json:"headers,omitempty"`
	Body    string            `json:"body,omitempty"`
	Value   string            `json:"value,omitempty"`
}

// The kinds of [Action] that pushpipe offers. Products get other kinds too.
const (
	View = "view"
	HTTP = "http"
	Copy = "copy"
)

// Most messages have no field but the time, which is written and read without encoding/json.
const onlyTime = `{"sent_at":`

// Encode returns the fields as a JSON object, or nothing if none is set.
func Encode(f *Fields) string {
	others := *f
	others.SentAt = 0
	if !reflect.ValueOf(&others).Elem().IsZero() {
		text, _ := json.Marshal(*f) // every field has a JSON form
		if string(text) == "{}" {   // only empty lists were set
			return ""
		}
		return string(text)
	}
	if f.SentAt == 0 {
		return ""
	}
	return onlyTime + strconv.FormatInt(f.SentAt, 10) + "}"
}

// Decode reads what [Encode] returns.
func Decode(text string) Fields {
	if text == "" {
		return Fields{}
	}
	if digits, ok := strings.CutPrefix(text, onlyTime); ok {
		if seconds, err := strconv.ParseInt(strings.TrimSuffix(digits, "}"), 10, 64); err == nil {
			return Fields{SentAt: seconds}
		}
	}
	var f Fields
	_ = json.Unmarshal([]byte(text), &f) // what is damaged is absent
	return f
}
