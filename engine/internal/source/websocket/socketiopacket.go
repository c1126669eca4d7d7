package websocket

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// The packets of Engine.IO, and those of Socket.IO inside its message packet.
const (
	engineOpen, engineClose, enginePing, enginePong, engineNoop = "0", "1", "2", "3", "6"

	ioConnect, ioDisconnect, ioEvent, ioAck, ioRefused, ioBinaryEvent = "40", "41", "42", "43", "44", "45"
)

// packet is one text frame of a Socket.IO server.
type packet struct {
	kind        string
	attachments int    // the binary frames that follow it
	namespace   string // with its comma; empty for the main one
	id          string // set if it wants to be acknowledged
	data        string
}

var packetHead = regexp.MustCompile(`^(?:(4[0-6])(?:(\d{1,3})-)?(?:(/[^,]*),?)?(\d*)|[0-36])`)

func parsePacket(text string) (p packet, ok bool) {
	head := packetHead.FindStringSubmatch(text)
	if head == nil {
		return p, false
	}
	p.kind, p.id, p.data = cmp.Or(head[1], head[0]), head[4], text[len(head[0]):]
	p.attachments, _ = strconv.Atoi(head[2])
	if len(head[3]) > len("/") {
		p.namespace = head[3] + ","
	}
	return p, true
}

// event returns the packet's call, with each Buffer in its place.
func (p packet) event(buffers []string) (call frame.Call, ok bool) {
	if !strings.HasPrefix(p.data, "[") || !json.Valid([]byte(p.data)) {
		return call, false
	}
	all := gjson.Parse(withBuffers(p.data, buffers)).Array()
	if len(all) == 0 {
		return call, false
	}
	return frame.Call{Name: all[0].String(), Arguments: all[1:]}, true
}

// bufferPlaceholder cannot match inside a JSON string, where its quotes would be escaped.
var bufferPlaceholder = regexp.MustCompile(`\{\s*(?:"_placeholder":\s*true,\s*"num":\s*(\d+)|"num":\s*(\d+),\s*"_placeholder":\s*true)\s*\}`)

// withBuffers writes a Buffer as a string: its text, or else a data URL.
func withBuffers(data string, buffers []string) string {
	if len(buffers) == 0 {
		return data
	}
	used := make([]bool, len(buffers)) // or a small packet could grow without bounds
	return bufferPlaceholder.ReplaceAllStringFunc(data, func(placeholder string) string {
		n := gjson.Get(placeholder, "num").Uint()
		if n >= uint64(len(buffers)) || used[n] {
			return placeholder
		}
		used[n] = true
		if utf8.ValidString(buffers[n]) {
			return quote(buffers[n])
		}
		content := []byte(buffers[n])
		mediaType, _, _ := strings.Cut(http.DetectContentType(content), ";")
		return quote("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(content))
	})
}
