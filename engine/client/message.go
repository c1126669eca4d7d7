package client

import (
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store/extra"
)

// Message is a message line of the pipe protocol.
type Message struct {
	extra.Fields

	// Type is "message". With [Options.Updates] it can be "withdraw" or "read", for the message with the same CollapseKey.
	Type       string          `json:"type"`
	Seq        int64           `json:"seq"` // rises, and may have gaps
	Source     string          `json:"source"`
	App        string          `json:"appname"`
	UID        string          `json:"uid"` // empty: for every instance
	MsgID      string          `json:"msgid"`
	Title      string          `json:"title"`
	Body       string          `json:"body"`
	URL        string          `json:"url,omitempty"`
	Attachment string          `json:"attachment,omitempty"` // a link
	Tags       []string        `json:"tags,omitempty"`
	Markdown   bool            `json:"markdown,omitempty"`
	Priority   int             `json:"priority"`             // 1 (least) to 5 (urgent)
	ExpiresAt  int64           `json:"expires_at,omitempty"` // Unix seconds
	RecvFirst  int64           `json:"recv_first"`           // Unix seconds
	Shown      bool            `json:"shown,omitempty"`      // the hub has shown it, so the product should not
	AgainOf    int64           `json:"again_of,omitempty"`   // the user asked for this seq again
	Payload    json.RawMessage `json:"payload"`              // the backend's own JSON

	line    string
	store   string
	session *session
}

// Place is a position in one hub's log. A product that saves it together with
// the effect of a message, and passes it as [Options.Resume], handles each
// message exactly once.
type Place struct {
	Store string `json:"store"`
	Seq   int64  `json:"seq"`
}

// Place returns the position just after this message.
func (m Message) Place() Place { return Place{m.store, m.Seq} }

// Line returns the message as the hub sent it, without the line end.
func (m Message) Line() string { return m.line }

// Ack tells the hub that this message and all before it are dealt with. It may
// be called from any goroutine while the loop over [Messages] runs. If the hub
// is away, the ack is sent when it is back; if the loop ends first, the message
// comes again next time.
func (m Message) Ack() {
	if m.session != nil {
		m.session.ack(m.Place())
	}
}

// SetAside is [Message.Ack] for a message that the product cannot use. The hub
// shows it to the user with the reason, and can deliver it again.
func (m Message) SetAside(reason string) {
	const maxReason = 4 << 10 // the hub keeps no more
	m.tell(pipe.Request{Op: pipe.OpSetAside, Reason: reason[:min(len(reason), maxReason)]})
	m.Ack()
}

// ReportShown says that the product has shown the message, for the backend's receipts.
// It may be called like [Message.Ack], before or after it.
func (m Message) ReportShown() { m.tell(pipe.Request{Op: pipe.OpReport, Event: "shown"}) }

// ReportClicked is [Message.ReportShown] for a click. The hub itself reports those of [Options.OnOpen].
func (m Message) ReportClicked() { m.tell(pipe.Request{Op: pipe.OpReport, Event: "clicked"}) }

func (m Message) tell(request pipe.Request) {
	if m.session != nil {
		request.Seq = &m.Seq
		m.session.tell(m.store, request)
	}
}
