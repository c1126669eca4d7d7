package websocket

import (
	"encoding/json"
	"regexp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/store"
)

const lossNotRecovered = "The server could not recover the session, so what it sent meanwhile was not fetched"

// recoveryPrefix tells a checkpoint with a session from one with a cursor.
const recoveryPrefix = "socket.io session "

// recovery is a place in a session, from which a server with connection state recovery can go on.
type recovery struct {
	PID    string `json:"pid"` // empty if the server recovers nothing
	Offset string `json:"offset"`
	At     int64  `json:"at"` // when it was saved, in Unix seconds
}

func parseRecovery(checkpoint string) (r recovery) {
	if saved, ok := strings.CutPrefix(checkpoint, recoveryPrefix); ok {
		_ = json.Unmarshal([]byte(saved), &r) // an unreadable one starts a new session
	}
	return r
}

func (r recovery) checkpoint() string {
	r.At = time.Now().Unix()
	saved, _ := json.Marshal(r) // has a JSON form
	return recoveryPrefix + string(saved)
}

// addTo adds the place to a login, which is a JSON object or empty.
func (r recovery) addTo(login string) string {
	if r.PID == "" {
		return login
	}
	members := `{"pid":` + quote(r.PID) + `,"offset":` + quote(r.Offset)
	if len(gjson.Parse(login).Map()) == 0 {
		return members + "}"
	}
	return members + "," + strings.TrimPrefix(login, "{")
}

// begin takes the session that the server has named. It returns a loss if that is not the saved one.
func (r *recovery) begin(pid string) (loss *store.Loss) {
	if pid == r.PID {
		return nil
	}
	if r.PID != "" {
		loss = &store.Loss{Cause: lossNotRecovered, From: r.At, To: max(r.At, time.Now().Unix())}
	}
	*r = recovery{PID: pid}
	return loss
}

// cutOffset takes the offset off an event's arguments, and keeps it.
func (r *recovery) cutOffset(arguments []gjson.Result) (rest []gjson.Result, found bool) {
	last := len(arguments) - 1
	if r.PID == "" || last < 0 || !isOffset(arguments[last].Str) {
		return arguments, false
	}
	r.Offset = arguments[last].Str
	return arguments[:last], true
}

var (
	// The offsets of the adapters for Redis streams and MongoDB.
	storedOffset = regexp.MustCompile(`^(\d{13}-\d+|[0-9a-f]{24})$`)
	// That of the built-in adapter: the time in milliseconds, in base 64, and perhaps a counter.
	clockOffset = regexp.MustCompile(`^[-\w]{7}(\.[-\w]+)?$`)
)

// isOffset goes by the form, since a volatile event has no offset, and must keep its last word.
func isOffset(text string) bool {
	const (
		digits    = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-_"
		clockSkew = 7 * 24 * time.Hour
	)
	if !clockOffset.MatchString(text) {
		return storedOffset.MatchString(text)
	}
	var milliseconds int64
	for _, digit := range text[:7] {
		milliseconds = milliseconds*int64(len(digits)) + int64(strings.IndexRune(digits, digit))
	}
	return time.Since(time.UnixMilli(milliseconds)).Abs() < clockSkew
}
