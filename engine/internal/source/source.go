// Package source says what a kind of backend must provide, and holds what the
// kinds share.
package source

import (
	"context"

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
	// Check connects and logs in, and takes no message.
	Check(ctx context.Context) error
}

// Link is the engine as one source sees it.
type Link interface {
	// Connected says that messages can arrive. warning is what does not work, if anything.
	Connected(warning *problem.Problem)
	// Deliver queues a delivery for the next commit. It blocks while the queue is
	// full, and fails only if ctx ends. Deliveries are committed in order.
	Deliver(ctx context.Context, d Delivery) error
	// Reject counts and logs an unusable message.
	Reject(r *frame.Rejection)
	// Checkpoint returns the checkpoint last delivered, also before a restart.
	Checkpoint() string
	// HubID is a stable name for this hub.
	HubID() string
}

// Delivery is what a source hands over in one step.
type Delivery struct {
	Messages []store.Message // the engine fills in Source
	// Checkpoint, if set, is saved in the commit that stores these messages.
	Checkpoint string
	// Committed, if set, is called once the messages are on disk. It must not block.
	Committed func(messages []store.Message)
}
