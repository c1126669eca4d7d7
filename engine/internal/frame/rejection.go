package frame

import (
	"fmt"
	"strings"

	"github.com/pushpipe/pushpipe/store"
)

// The reasons for a rejection. They never quote the input, so they can be logged.
var (
	ReasonNotJSON      = reason("It is not valid JSON", "Mend the backend, or set identify to take such text as a message's body.")
	ReasonNotObject    = reason("It is not a JSON object", "Send each message as an object, or set identify to take such text as a message's body.")
	ReasonNotUTF8      = reason("It is not valid UTF-8", "Name the backend's code page for this source, as in encoding = \"gbk\".")
	ReasonEncoding     = reason("It is not in the source's encoding", "Correct the key encoding.")
	ReasonTooDeep      = reason("It is nested deeper than 64 levels", "Have the backend send flatter JSON.")
	ReasonTooLarge     = reason("It is larger than 1 MiB", "Have the sender put large content behind a link.")
	ReasonHugeFrame    = reason("Its frame is larger than 16 MiB", "Have the backend send smaller frames. Only the start of this one is kept.")
	ReasonUnreadable   = reason("Its frame cannot be read to the end", "Check the backend's compression. Only the start of this frame is kept.")
	ReasonNoID         = reason("It has no msgid", "Say where its id is, as in fields = { msgid = \"data.id\" }, or set identify if it has none. If it is no message, add a rule for it to the key on.")
	ReasonNoApp        = reason("It has no appname", "Set appname for this source, or say where it is, as in fields = { appname = \"data.app\" }.")
	ReasonUnknownEvent = reason("It is an event that this version does not know", "Check the kind of source, or install a newer pushpipe.")
	ReasonSocketIO     = reason("This is Socket.IO", "Set protocol = \"socket.io\" for this source, with the server as its url.")
	ReasonProtocol     = reason("It does not fit the source's protocol", "Check the key protocol, or the kind of source.")
	ReasonServerError  = reason("The server sent an error in its place", "See the server's log, and check the fields that the subscription asks for.")
	ReasonKeyType      = reason("Its msgid, appname or uid is neither text nor a number", "Point fields to a value that is text or a number.")
	ReasonReusedID     = reason("Its msgid was used before, with another title or body", "If each such version is a message, set identify = \"id+content\" for this source. If the ids can be trusted, set identify = \"id\".")
	ReasonKeyTooLong   = reason("Its msgid, appname or uid is longer than 1 KiB", "Point fields to a shorter value.")
)

var cures = map[string]string{}

func reason(cause, cure string) string {
	cures[cause] = cure
	return cause
}

// Cure says what to do about a reason.
func Cure(reason string) string { return cures[reason] }

// Rejection is input that gives no message.
type Rejection struct {
	Reason   string
	Excerpt  string // its start, as valid UTF-8
	Input    string // what to read again once the config has changed
	Envelope Envelope
	ListedAs string // see store.Rejection
}

func (r *Rejection) Error() string { return r.Reason }

// Reject describes the unusable text.
func Reject(reason, text string) *Rejection {
	r := RejectStart(reason, text)
	r.Input = strings.Clone(text) // or it would keep its whole frame in memory
	return r
}

// RejectReused describes a repeat whose title or body is not the first one's.
// It stands once for each such version, however often that comes.
func RejectReused(m *store.Message) *Rejection {
	r := Reject(ReasonReusedID, m.Payload)
	r.Envelope = Envelope{App: m.App, SentAt: m.SentAt, ExpiresAt: m.ExpiresAt, InList: true, Unpacked: true}
	if m.Mapping != nil {
		if _, own := m.Mapping.Text(m.Payload); own == "" {
			r.Envelope.Words = m.Body
		}
	}
	r.ListedAs = fmt.Sprintf("%q", []string{m.App, m.UID, m.MsgID, m.Title, m.Body})
	return r
}

// RejectStart is [Reject] for input of which only the start is at hand.
func RejectStart(reason, start string) *Rejection {
	const maxExcerpt = 300
	if len(start) > maxExcerpt {
		start = start[:maxExcerpt] + "…"
	}
	return &Rejection{Reason: reason, Excerpt: strings.Clone(strings.ToValidUTF8(start, "\ufffd"))}
}
