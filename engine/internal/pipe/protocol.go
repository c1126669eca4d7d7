// Package pipe is the local transport between the hub and its products, and the
// requests and replies that travel on it. It is a Unix socket, or a named pipe
// on Windows, open to one user.
package pipe

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// Protocol is the version that a subscribed reply announces.
const Protocol = 1

// ErrForeign means that another user holds the pipe's address.
var ErrForeign = errors.New("it belongs to another user; remove it, or set PUSHPIPE_ADDRESS to another place")

// The ops that belong to a connection, which the server handles itself. Every
// other op is declared in the package engine.
const (
	OpSubscribe = "subscribe"
	OpAck       = "ack"
	OpSetAside  = "set_aside"
	OpReport    = "report" // on a subscribed connection it gets no reply
	OpAttach    = "attach" // makes this connection the window's
	OpRaised    = "raised" // answers a line of TypeRaise
)

// UnknownOp is the message with which every release refuses an op that it lacks.
const UnknownOp = `op is missing or unknown; a product sends "subscribe" and "ack"`

// Request is a line to the hub.
type Request struct {
	Op         string          `json:"op"`
	App        Text            `json:"appname,omitempty"`
	UID        Text            `json:"uid,omitempty"`
	Name       Text            `json:"name,omitempty"`
	From       string          `json:"from,omitempty"`
	Updates    bool            `json:"updates,omitempty"`
	Events     bool            `json:"events,omitempty"`
	Reason     string          `json:"reason,omitempty"`
	Temporary  bool            `json:"temporary,omitempty"`
	WhenClosed string          `json:"when_closed,omitempty"`
	Launch     []string        `json:"launch,omitempty"`
	Store      string          `json:"store,omitempty"`
	After      *int64          `json:"after,omitempty"`
	Seq        *int64          `json:"seq,omitempty"`
	Event      string          `json:"event,omitempty"`
	Message    json.RawMessage `json:"message,omitempty"`
	Source     Text            `json:"source,omitempty"`
	Account    Text            `json:"account,omitempty"`
	Token      string          `json:"token,omitempty"`
	Purge      bool            `json:"purge,omitempty"`
	Args       json.RawMessage `json:"args,omitempty"` // the op's arguments
}

// What can happen while a product is closed.
const (
	Wait    = "wait"
	Notify  = "notify"
	Launch  = "launch"
	Release = "release" // its messages are kept, and announced as if it did not subscribe
)

// Text is a string, or a number kept as its exact text, as in a backend's frames.
type Text string

// UnmarshalJSON accepts a string, a number or null.
func (t *Text) UnmarshalJSON(data []byte) error {
	if c := data[0]; c == '-' || c >= '0' && c <= '9' {
		*t = Text(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(t))
}

// The types of a line from the hub.
const (
	TypeSubscribed = "subscribed"
	TypeMessage    = "message"
	TypeOK         = "ok"
	TypeError      = "error"
	TypeProgress   = "progress" // before the reply to a slow op
	TypeChanged    = "changed"  // to the window
	TypeRaise      = "raise"    // to the window
)

// The codes of an error line.
const (
	CodeInUse       = "in_use"
	CodeBadRequest  = "bad_request"
	CodeUnavailable = "unavailable" // the store cannot be written now; try again
	CodeFailed      = "failed"
	CodeNoWindow    = "no_window"
)

// Reply is a line from the hub other than a message.
type Reply struct {
	Type     string          `json:"type"`
	Protocol int             `json:"protocol,omitempty"`
	Store    string          `json:"store,omitempty"`
	Code     string          `json:"code,omitempty"`
	Message  string          `json:"message,omitempty"`
	Result   json.RawMessage `json:"result,omitempty"`
	Progress Progress        `json:"progress,omitzero"`
	// Problem is the error in parts, so that the window can translate it.
	Problem *problem.Problem `json:"problem,omitempty"`
}

// NewEncoder writes one compact JSON object a line.
func NewEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}

// NewScanner reads lines of up to limit bytes. It drops a last line that has no
// end: its writer was cut off.
func NewScanner(r io.Reader, initial, limit int) *bufio.Scanner {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, initial), limit)
	scanner.Split(func(data []byte, _ bool) (int, []byte, error) { return bufio.ScanLines(data, false) })
	return scanner
}
