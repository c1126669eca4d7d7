package feed

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// ErrRevoked ends a feed whose cursor belongs to a store that was replaced. Its holder subscribes again.
var ErrRevoked = errors.New("the store was replaced")

// Feed delivers a subscription to the one connection or outlet that holds it.
type Feed struct {
	registry    *Registry
	product     store.Product
	slot        *slot
	id          int64
	updates     bool
	reportShown bool
	cursor      int64 // Run has read the log up to here
	sent        atomic.Int64
	wake        wait.Flag
	caughtUp    atomic.Bool // it has read the store to its end, so all that follows is in the tail
	revoked     atomic.Bool
	released    chan struct{}
}

func (f *Feed) seek(ctx context.Context, start Start) error {
	r := f.registry
	r.mu.Lock()
	s := f.slot.Subscription
	r.mu.Unlock()
	var err error
	if s.ID == 0 {
		initial := store.Subscription{Product: f.product, Outlet: start.Outlet}
		initial.WhenClosed, initial.Launch = start.stored()
		s, err = r.db.SubscribeWith(ctx, initial, start.FromNow)
	}
	if err == nil && start.After != nil {
		s.Acked, err = r.db.LastSeq(ctx)
		s.Acked = min(max(*start.After, 0), s.Acked) // a later seq would skip messages to come
	}
	if err != nil {
		return err
	}
	s.LastSeen = r.now().Unix()
	s.WhenClosed, s.Launch = start.stored()
	f.reportShown = s.WhenClosed == pipe.Notify || s.WhenClosed == pipe.Launch
	f.id, f.cursor = s.ID, s.Acked
	f.sent.Store(s.Acked)
	r.mu.Lock()
	defer r.mu.Unlock()
	s.LaunchOff = f.slot.LaunchOff
	f.slot.Subscription = s
	r.markUnsaved(f.slot)
	return nil
}

// Run calls deliver for each message in order, and idle before it waits for
// more, until one of them fails or ctx ends.
func (f *Feed) Run(ctx context.Context, deliver func(*store.Message) error, idle func() error) error {
	const retryDelay = time.Second
	for ctx.Err() == nil {
		if f.revoked.Load() {
			return ErrRevoked
		}
		f.wake.Lower()
		from := f.cursor
		page, next, err := f.read(ctx)
		if err != nil {
			wait.Sleep(ctx, retryDelay)
			continue
		}
		if err := f.deliverPage(page, next, deliver); err != nil {
			return err
		}
		if err := idle(); err != nil {
			return err
		}
		if f.cursor == from {
			f.wake.Wait(ctx)
		} else {
			f.registry.changed()
		}
	}
	return ctx.Err()
}

func (f *Feed) read(ctx context.Context) ([]store.Message, int64, error) {
	r := f.registry
	if r.Paused() {
		return nil, f.cursor, nil
	}
	if f.caughtUp.Swap(true) { // before the store is read, so that a Reread during it counts
		if page, next, reaches := r.tail.owed(f.product, f.cursor); reaches {
			return page, next, nil
		}
	}
	end := r.tail.end()
	// A page is read in a moment, and a query that can be cancelled costs a goroutine.
	page, next, err := r.db.Owed(context.WithoutCancel(ctx), f.id, f.cursor)
	if err == nil && f.reportShown {
		err = f.markShown(context.WithoutCancel(ctx), page)
	}
	if err != nil || next != f.cursor {
		f.caughtUp.Store(false)
	} else {
		next = max(next, end) // the tail may still have what was deleted
	}
	if err != nil {
		r.log.Error("cannot read messages for a product", "appname", f.product.App, "error", err)
	}
	return page, next, err
}

func (f *Feed) deliverPage(page []store.Message, next int64, deliver func(*store.Message) error) error {
	for i := range page {
		m := &page[i]
		// A slow holder can take long over one page.
		if f.registry.Paused() {
			return nil
		}
		if f.deliverable(m) {
			f.sent.Store(m.Seq)
			if err := deliver(m); err != nil {
				return err
			}
			f.registry.Forwarded.Add(1)
		}
		f.cursor = m.Seq
	}
	f.cursor = next
	return nil
}

// Wants reports whether a message is still to be delivered now: the hub is not
// paused and the message has not expired. A holder that waits asks again.
func (f *Feed) Wants(m *store.Message) bool { return !f.registry.Paused() && f.deliverable(m) }

func (f *Feed) deliverable(m *store.Message) bool {
	if m.Collapse != "" {
		return f.updates && !m.Outdated
	}
	return m.ExpiresAt == 0 || m.AgainOf != 0 || !m.Expired(f.registry.now())
}

// Ack covers every message up to seq that this feed has delivered, and never one
// that it has not. It may be called from any goroutine.
func (f *Feed) Ack(seq int64) {
	r := f.registry
	seq = min(seq, f.sent.Load())
	r.mu.Lock()
	defer r.mu.Unlock()
	if seq > f.slot.Acked {
		f.slot.Acked, f.slot.LastAck = seq, r.now().Unix()
		f.slot.LastSeen = f.slot.LastAck
		r.markUnsaved(f.slot)
	}
}

// SetAside gives up on a message and acknowledges it, keeping it for the user.
func (f *Feed) SetAside(ctx context.Context, m *store.Message, reason string) error {
	// A product may say so again after a reconnect, which must not undo a later delivery.
	repeated, err := f.registry.db.WasSetAside(ctx, f.id, m)
	if err == nil && !repeated {
		err = f.registry.db.SetAside(ctx, f.id, cmp.Or(m.AgainOf, m.Seq), reason)
	}
	if err == nil {
		f.Ack(m.Seq)
	}
	return err
}

// Sent returns the message that the holder was given under seq, on this feed or
// an earlier one. For any other seq it returns [store.ErrNotFound].
func (f *Feed) Sent(ctx context.Context, seq int64) (*store.Message, error) {
	if seq <= 0 || seq > f.sent.Load() {
		return nil, store.ErrNotFound
	}
	m, err := f.registry.db.Message(ctx, seq)
	if err == nil && f.product.Takes(m.Key) {
		return &m, nil
	} else if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	// A message that is delivered again has this seq for one subscription only.
	page, _, err := f.registry.db.Owed(ctx, f.id, seq-1)
	if err != nil || len(page) == 0 || page[0].Seq != seq {
		return nil, cmp.Or(err, store.ErrNotFound)
	}
	return &page[0], nil
}

// Product names the subscription.
func (f *Feed) Product() store.Product { return f.product }

// Wake makes [Feed.Run] call idle once more.
func (f *Feed) Wake() { f.wake.Raise() }

// Behind reports whether the message with this seq is about to be delivered. Only idle may call it.
func (f *Feed) Behind(seq int64) bool { return f.cursor < seq && !f.registry.Paused() }

// Release lets the next holder have the subscription.
func (f *Feed) Release() {
	r := f.registry
	r.endIfTemporary(f.slot)
	r.mu.Lock()
	f.slot.holder, f.slot.LastSeen = nil, r.now().Unix()
	f.slot.sent = max(f.slot.sent, f.sent.Load())
	if f.slot.ID != 0 {
		r.markUnsaved(f.slot)
	} else if r.slots[f.product] == f.slot {
		delete(r.slots, f.product)
	}
	r.mu.Unlock()
	close(f.released)
	r.changed()
}
