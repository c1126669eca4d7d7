// Package feed hands the log to subscriptions. A subscription is a cursor into
// the store, so one that is away or stalled costs nothing.
package feed

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/signal"
	"github.com/pushpipe/pushpipe/store"
)

// ErrInUse means that a connection or an outlet holds the subscription.
var ErrInUse = errors.New("another connection holds this subscription")

const (
	// A product that restarts often connects before its old connection is seen to end.
	handoverWait = time.Second
	// An ack is saved at once, and then no other for this long.
	saveInterval = 200 * time.Millisecond
)

// Board holds every subscription's place, ahead of the store by the unsaved acks.
type Board struct {
	db      *store.DB
	log     *slog.Logger
	now     func() time.Time
	changed func()

	Forwarded atomic.Int64
	paused    atomic.Bool
	dirty     signal.Flag
	tail      tail
	saving    sync.Mutex // keeps an older save from landing after a newer one

	// arriving is held exclusively while the user is told of a closed product's
	// message, so that the product finds it either shown or not to be.
	arriving sync.RWMutex

	mu       sync.Mutex
	slots    map[store.Product]*slot
	departed []State // the last temporary subscriptions
}

// slot is guarded by Board.mu.
type slot struct {
	store.Subscription // its ID is 0 while it is being created
	unsaved            bool
	holder             *Feed
	sent               int64 // the newest seq that a holder was given
}

// NewBoard returns a board that calls changed whenever a subscription does.
func NewBoard(db *store.DB, log *slog.Logger, now func() time.Time, changed func()) *Board {
	return &Board{db: db, log: log, now: now, changed: changed, dirty: signal.NewFlag()}
}

// Load takes the subscriptions from the store, and ends any feeds that are held.
func (b *Board) Load(ctx context.Context) error {
	subscriptions, err := b.db.Subscriptions(ctx)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slots {
		if s.holder != nil {
			s.holder.revoked.Store(true)
			s.holder.wake.Raise()
		}
	}
	b.tail.reset()
	b.slots = map[store.Product]*slot{}
	for _, s := range subscriptions {
		if s.WhenClosed == temporary {
			_ = b.db.Forget(ctx, s.Product) // left by a crash; else the next start tries again
			continue
		}
		b.slots[s.Product] = &slot{Subscription: s}
	}
	return nil
}

// Start says where a feed begins, and what it carries. Its zero value is the messages after the last ack.
type Start struct {
	Updates bool   // also withdrawals, and word that a message was read
	FromNow bool   // for a new subscription only
	After   *int64 // counts as the last ack

	Temporary  bool // it is a new subscription, which ends with its feed
	WhenClosed string
	Launch     []string
}

// Hold takes a subscription, creating it if need be. Release it when done.
func (b *Board) Hold(ctx context.Context, p store.Product, start Start) (*Feed, error) {
	if start.Temporary {
		p.Name = cmp.Or(p.Name, temporary) + "-" + strings.ToLower(rand.Text()[:6])
	}
	f, err := b.take(ctx, p)
	if err != nil {
		return nil, err
	}
	b.arriving.RLock()
	defer b.arriving.RUnlock()
	f.updates = start.Updates
	if err := f.position(ctx, start); err != nil {
		f.Release()
		return nil, err
	}
	b.changed()
	return f, nil
}

func (b *Board) take(ctx context.Context, p store.Product) (*Feed, error) {
	f := &Feed{board: b, product: p, wake: signal.NewFlag(), released: make(chan struct{})}
	patience := time.After(handoverWait)
	for {
		b.mu.Lock()
		if f.slot = b.slots[p]; f.slot == nil {
			f.slot = &slot{}
			b.slots[p] = f.slot
		}
		holder := f.slot.holder
		if holder == nil {
			f.slot.holder = f
		}
		b.mu.Unlock()
		if holder == nil {
			return f, nil
		}
		select {
		case <-holder.released:
		case <-patience:
			return nil, ErrInUse
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Forget removes a subscription that nothing holds.
func (b *Board) Forget(ctx context.Context, p store.Product) error {
	f, err := b.take(ctx, p)
	if err != nil {
		return err
	}
	defer f.Release()
	if err := b.db.Forget(ctx, p); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	f.slot.ID = 0
	return nil
}

// Publish hands the feeds the new messages of a commit, which must not change afterwards.
func (b *Board) Publish(fresh []*store.Message) {
	b.tail.add(fresh)
	apps := map[string]bool{}
	for _, m := range fresh {
		apps[m.App] = true
	}
	b.eachFeed(func(f *Feed) {
		if apps[f.product.App] {
			f.wake.Raise()
		}
	})
}

// Reread tells the feeds that the store has something that was not published.
func (b *Board) Reread() {
	b.eachFeed(func(f *Feed) {
		f.live.Store(false)
		f.wake.Raise()
	})
}

func (b *Board) eachFeed(do func(*Feed)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slots {
		if s.holder != nil {
			do(s.holder)
		}
	}
}

// SetPaused stops or restarts all feeds.
func (b *Board) SetPaused(paused bool) {
	b.paused.Store(paused)
	b.Reread()
	b.changed()
}

// Paused reports whether feeds are stopped.
func (b *Board) Paused() bool { return b.paused.Load() }

// State is a subscription as it is now.
type State struct {
	store.Subscription
	Held bool
	Sent int64 // since the hub started
}

// States lists the subscriptions, in no order.
func (b *Board) States() (states []State) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slots {
		if s.ID != 0 {
			states = append(states, State{s.Subscription, s.holder != nil, s.sent})
		}
	}
	return states
}

// KeepSaved saves acks as they come, until ctx ends. The caller saves the last ones.
func (b *Board) KeepSaved(ctx context.Context) {
	for b.dirty.Wait(ctx) {
		_ = b.Save(ctx) // tried again; the intake reports a failing store
		signal.Sleep(ctx, saveInterval)
	}
}

// Save writes the acks that are not on disk yet.
func (b *Board) Save(ctx context.Context) error {
	b.saving.Lock()
	defer b.saving.Unlock()
	var slots []*slot
	var subscriptions []store.Subscription
	b.mu.Lock()
	for _, s := range b.slots {
		if s.unsaved {
			s.unsaved = false
			slots, subscriptions = append(slots, s), append(subscriptions, s.Subscription)
		}
	}
	b.mu.Unlock()
	if len(slots) == 0 {
		return nil
	}
	err := b.db.SaveSubscriptions(ctx, subscriptions...)
	if err == nil {
		b.changed()
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range slots {
		b.touch(s)
	}
	return err
}

func (b *Board) touch(s *slot) {
	if !s.unsaved {
		s.unsaved = true
		b.dirty.Raise()
	}
}
