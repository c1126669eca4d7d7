package store

import (
	"cmp"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/store/extra"
)

// Key identifies a message. A message is new once for each key.
type Key struct {
	Source string
	App    string
	UID    string // empty: for every instance of the app
	MsgID  string
}

// Receipt says when and how often a key was received. Times are Unix seconds.
type Receipt struct {
	Seq   int64 // its position in the log: it rises and is never reused
	First int64
	Last  int64
	Count int64
}

// Message is one pushed message.
type Message struct {
	Key
	Receipt
	extra.Fields
	Title      string
	Body       string
	URL        string
	Attachment string   // a link
	Tags       []string // each a line of its own: not empty, and with no line break
	Payload    string   // the backend's own JSON, on one line
	ExpiresAt  int64    // Unix seconds; 0 is never
	Priority   int      // 1 (least) to 5 (urgent)
	Markdown   bool
	Unread     bool  // set when fetched
	Starred    bool  // set when fetched
	Outdated   bool  // set by the store: it was replaced or withdrawn
	Shown      bool  // set for a product: the hub showed a notification while the product was closed
	AgainOf    int64 // set by Owed: the seq that this delivery repeats on request

	// Listed marks a message that the hub got by polling, when it asked the server
	// to list its messages. If the key is known, its retention starts again, but no
	// repeat is counted. Storing clears it if the key is new. It has nothing to do
	// with [App.Listed].
	Listed bool
	// Alias is a second msgid under which the message may have been stored.
	Alias string

	// Reuse says what to do if the key is known with other content. Mapping, which
	// may be nil, reads the stored payload again before the two are compared, so
	// that an edit of the config does not make them differ.
	Reuse     Reuse
	Mapping   Mapping
	BodyApart bool   // the body is not in the payload, so equal payloads can be different messages
	Differs   bool   // set by storing: see [FlagReuse]
	Digest    Digest // set by storing: that of the key's first message

	// SentExactly is SentAt with its fraction, if the backend gave one. It orders revisions.
	SentExactly float64
}

// New reports whether the message was new when it was stored just now.
func (m *Message) New() bool { return m.Count == 1 && !m.Listed }

// HasAttachment reports whether the message has a file: behind the link Attachment,
// or else as a picture that is its whole payload.
func (m *Message) HasAttachment() bool { return m.Attachment != "" || m.File != nil }

// Time is when the message was sent, or else when it first arrived.
func (m *Message) Time() int64 { return cmp.Or(m.SentAt, m.First) }

// The priorities that mean something to pushpipe itself.
const (
	PrioritySilent  = 1
	PriorityDefault = 3
	PriorityUrgent  = 5
)

// Expired reports whether the message is past its time.
func (m *Message) Expired(now time.Time) bool {
	return m.ExpiresAt > 0 && m.ExpiresAt <= now.Unix()
}

// Size estimates the bytes that the message holds in memory.
func (m *Message) Size() int {
	const fixed = 416
	return fixed + max(len(m.Payload), len(m.MsgID)+len(m.Title)+len(m.Body))
}

func joinTags(tags []string) string { return strings.Join(tags, "\n") }

func splitTags(joined string) []string {
	if joined == "" {
		return nil
	}
	return strings.Split(joined, "\n")
}
