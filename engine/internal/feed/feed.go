package feed

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/signal"
	"github.com/pushpipe/pushpipe/store"
)

// ErrRevoked ends a feed whose place no longer holds. Its holder subscribes again.
var ErrRevoked = errors.New("the store was replaced")

// Feed is a subscription in the hands of its one holder.
type Feed struct {
	board      *Board
	product    store.Product
	slot       *slot
	id         int64
	updates    bool
	tellsShown bool
	cursor     int64 // Run has read the log up to here
	sent       atomic.Int64
	wake       signal.Flag
	live       atomic.Bool // it has read the store to its end, so all that follows is in the tail
	revoked    atomic.Bool
	released   chan struct{}
}

func (f *Feed) position(ctx context.Context, start Start) error {
	b := f.board
	b.mu.Lock()
	s := f.slot.Subscription
	b.mu.Unlock()
	var err error
	if s.ID == 0 {
		// Subscribe drops deleted messages by the saved acks.
		if err = b.Save(ctx); err == nil {
			s, err = b.db.Subscribe(ctx, f.product, start.FromNow)
		}
	}
	if err == nil && start.After != nil {
		s.Acked, err = b.db.LastSeq(ctx)
		s.Acked = min(max(*start.After, 0), s.Acked) // a place in the future would skip what is to come
	}
	if err != nil {
		return err
	}
	s.LastSeen = b.now().Unix()
	s.WhenClosed, s.Launch = start.whileClosed()
	f.tellsShown = s.WhenClosed == pipe.Notify || s.WhenClosed == pipe.Launch
	f.id, f.cursor = s.ID, s.Acked
	f.sent.Store(s.Acked)
	b.mu.Lock()
	defer b.mu.Unlock()
	s.LaunchOff = f.slot.LaunchOff
	f.slot.Subscription = s
	b.touch(f.slot)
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
			signal.Sleep(ctx, retryDelay)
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
			f.board.changed()
		}
	}
	return ctx.Err()
}

func (f *Feed) read(ctx context.Context) ([]store.Message, int64, error) {
	b := f.board
	if b.Paused() {
		return nil, f.cursor, nil
	}
	if f.live.Swap(true) { // before the store is read, so that a Reread during it counts
		if page, next, reaches := b.tail.owed(f.product, f.cursor); reaches {
			return page, next, nil
		}
	}
	end := b.tail.end()
	// A page is read in a moment, and a query that can be cancelled costs a goroutine.
	page, next, err := b.db.Owed(context.WithoutCancel(ctx), f.id, f.cursor)
	if err == nil && f.tellsShown {
		err = f.markShown(context.WithoutCancel(ctx), page)
	}
	if err != nil || next != f.cursor {
		f.live.Store(false)
	} else {
		next = max(next, end) // the tail may still have what was deleted
	}
	if err != nil {
		b.log.Error("cannot read messages for a product", "appname", f.product.App, "error", err)
	}
	return page, next, err
}

func (f *Feed) deliverPage(page []store.Message, next int64, deliver func(*store.Message) error) error {
	for i := range page {
		m := &page[i]
		// A slow holder can take long over one page.
		if f.board.Paused() {
			return nil
		}
		if f.current(m) {
			f.sent.Store(m.Seq)
			if err := deliver(m); err != nil {
				return err
			}
			f.board.Forwarded.Add(1)
		}
		f.cursor = m.Seq
	}
	f.cursor = next
	return nil
}

// Wants reports whether a message is still to be delivered now: the hub is not
// paused and the message has not expired. A holder that waits asks again.
func (f *Feed) Wants(m *store.Message) bool { return !f.board.Paused() && f.current(m) }

func (f *Feed) current(m *store.Message) bool {
	if m.Collapse != "" {
		return f.updates && !m.Outdated
	}
	return m.ExpiresAt == 0 || m.AgainOf != 0 || !m.Expired(f.board.now())
}

// Ack covers every message up to seq that this feed has delivered, and never one
// that it has not. It may be called from any goroutine.
func (f *Feed) Ack(seq int64) {
	b := f.board
	seq = min(seq, f.sent.Load())
	b.mu.Lock()
	defer b.mu.Unlock()
	if seq > f.slot.Acked {
		f.slot.Acked, f.slot.LastAck = seq, b.now().Unix()
		f.slot.LastSeen = f.slot.LastAck
		b.touch(f.slot)
	}
}

// SetAside gives up on a message and acknowledges it, keeping it for the user.
func (f *Feed) SetAside(ctx context.Context, m *store.Message, reason string) error {
	err := f.board.db.SetAside(ctx, f.id, cmp.Or(m.AgainOf, m.Seq), reason)
	if err == nil {
		f.Ack(m.Seq)
	}
	return err
}

// Release lets the next holder have the subscription.
func (f *Feed) Release() {
	b := f.board
	b.endIfTemporary(f.slot)
	b.mu.Lock()
	f.slot.holder, f.slot.LastSeen = nil, b.now().Unix()
	f.slot.sent = max(f.slot.sent, f.sent.Load())
	if f.slot.ID != 0 {
		b.touch(f.slot)
	} else if b.slots[f.product] == f.slot {
		delete(b.slots, f.product)
	}
	b.mu.Unlock()
	close(f.released)
	b.changed()
}
