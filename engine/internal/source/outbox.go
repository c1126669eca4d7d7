package source

import (
	"context"
	"sync"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// Outbox carries acknowledgements from the commit, which must not wait, to a
// goroutine that writes them to a backend, which may not read.
type Outbox[T any] struct {
	mu    sync.Mutex
	items []T
	bytes int
	ready wait.Flag
}

// What does not fit is dropped: the backend sends it again, and is answered then.
const outboxBytes = 32 << 20

// NewOutbox returns an empty outbox.
func NewOutbox[T any]() *Outbox[T] { return &Outbox[T]{ready: wait.NewFlag()} }

// Put adds an item that holds about size bytes of memory.
func (o *Outbox[T]) Put(item T, size int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.bytes+size > outboxBytes {
		return
	}
	o.items, o.bytes = append(o.items, item), o.bytes+size
	o.ready.Raise()
}

// Drain passes all waiting items to write, again and again, until that fails or ctx ends.
func (o *Outbox[T]) Drain(ctx context.Context, write func([]T) error) error {
	for o.ready.Wait(ctx) {
		o.mu.Lock()
		items := o.items
		o.items, o.bytes = nil, 0
		o.mu.Unlock()
		if err := write(items); err != nil {
			return err
		}
	}
	return nil
}
