package frame

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// picturePayload is what products get for a frame that is a picture.
type picturePayload struct {
	ContentType string `json:"content_type"`
	Encoding    string `json:"encoding"`
	Data        []byte `json:"data"`
}

var pictureNames = map[string]string{
	"image/jpeg": "picture.jpg", "image/png": "picture.png", "image/gif": "picture.gif", "image/webp": "picture.webp",
}

// pictureType returns the media type of a frame that is a picture, and otherwise "".
func pictureType(frame string) string {
	const firstBytes, longestSignature = "\xff\x89GR", 16
	// Text can begin as a GIF does, but has no zero byte.
	if frame == "" || strings.IndexByte(firstBytes, frame[0]) < 0 || !strings.Contains(frame, "\x00") {
		return ""
	}
	kind := http.DetectContentType([]byte(frame[:min(len(frame), longestSignature)]))
	if pictureNames[kind] == "" {
		return ""
	}
	return kind
}

// picture yields a message that has a file and no link to it: see [Picture].
func (r *reading) picture(yield consumer, kind, data string) {
	if len(data) > MaxMessage {
		r.reject(yield, Reject(ReasonTooLarge, data))
		return
	}
	payload, _ := json.Marshal(picturePayload{kind, "base64", []byte(data)}) // has a JSON form
	m := store.Message{Priority: store.PriorityDefault, Payload: string(payload)}
	m.File = &extra.File{Name: pictureNames[kind], Type: kind, Size: int64(len(data))}
	r.complete(yield, &m, data)
}

func isPicture(m *store.Message) bool { return m.File != nil && m.Attachment == "" }

// Picture returns the bytes in the payload of a frame that was a picture.
func Picture(payload string) []byte {
	var p picturePayload
	_ = json.Unmarshal([]byte(payload), &p) // another payload has none
	return p.Data
}
