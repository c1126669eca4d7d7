// Package source says what a kind of backend must provide, and holds what the
// kinds share.
package source

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

// Source makes one connection to a backend. The engine makes a new Source for
// each attempt, and does all retrying.
type Source interface {
	// Run connects and passes on what arrives, until the connection or ctx ends.
	// It returns why, and leaves no goroutine behind.
	Run(ctx context.Context, link Link) error
}

// SessionEnder is a Source whose server keeps a session for it.
type SessionEnder interface {
	// EndSession connects only to have the server drop the session, with what waits in it.
	EndSession(ctx context.Context, link Link) error
}

// Link is the engine as one source sees it.
type Link interface {
	// Connected says that messages can arrive. warning is what does not work, if anything.
	Connected(warning *problem.Problem)
	// Deliver queues a delivery for the next commit. It blocks while the queue is
	// full, and fails only if ctx ends. Deliveries are committed in order.
	Deliver(ctx context.Context, d Delivery) error
	// Seen reports whether a message of this source is on disk.
	Seen(ctx context.Context, key store.Key) bool
	// Checkpoint returns the checkpoint last delivered, also before a restart.
	Checkpoint() string
	// Mark returns the note last delivered under this name, if it is on disk by now.
	Mark(ctx context.Context, name string) string
	// HubID is a stable name for this hub.
	HubID() string
	// Slot tells apart this hub's sources that use one resource on a server. A source
	// keeps its slot, and a new one inherits that of one with its subject that is gone.
	Slot(ctx context.Context, resource, subject string) (Slot, error)
	// Trial means that the user is only testing. Nothing is ever committed, and
	// the source must leave no trace on its server.
	Trial() bool
}

// Scope is the name under which a connection keeps its checkpoints, marks and
// session. No name of a source or account has a tab, so no two share one.
func Scope(s config.Source) string {
	if s.Account() == "" {
		return s.Name
	}
	return s.Name + "\t" + s.Account()
}

// Slot is what a source names its session by, so that the session outlives a rename.
type Slot struct {
	Number  int    // from 0
	Founder string // the name of the first source that had it
}

// SessionMark is the mark that is inherited with a slot.
const SessionMark = "session"

// Delivery is what a source hands over in one step. All of it is saved in one
// commit, and the engine fills in each Source.
type Delivery struct {
	Messages   []store.Message
	Rejections []*frame.Rejection
	Loss       *store.Loss
	Checkpoint string
	// Mark, if set, is a note to keep under MarkName for as long as keys are kept.
	MarkName, Mark string
	// Committed, if set, is called once the delivery is on disk. It must not block.
	// If all its messages were repeats, the source may then use their slice again.
	Committed func(messages []store.Message)
}

// Add appends a message, or else the rejection if there is one.
func (d *Delivery) Add(m store.Message, rejection *frame.Rejection) {
	if rejection != nil {
		d.Rejections = append(d.Rejections, rejection)
	} else {
		d.Messages = append(d.Messages, m)
	}
}

// Reject delivers one rejection.
func Reject(ctx context.Context, link Link, rejection *frame.Rejection) error {
	return link.Deliver(ctx, Delivery{Rejections: []*frame.Rejection{rejection}})
}
