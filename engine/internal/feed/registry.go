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

	"github.com/pushpipe/pushpipe/engine/internal/wait"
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

// Registry holds every subscription's cursor in memory, and saves acks to the store soon after.
type Registry struct {
	db      *store.DB
	log     *slog.Logger
	now     func() time.Time
	changed func()

	Forwarded atomic.Int64
	paused    atomic.Bool
	dirty     wait.Flag
	tail      tail
	saving    sync.Mutex // keeps an older save from landing after a newer one

	// subscribing is locked exclusively while a closed product's message is shown.
	// A product that connects then waits, and so learns whether the message was shown.
	subscribing sync.RWMutex

	mu      sync.Mutex
	version int64 // the last that was given to a slot
	slots   map[store.Product]*slot
	outlets []store.Product // those in the config
	ended   []State         // the last temporary subscriptions

	progress map[*slot]*progress // outlasts a temporary subscription until its acks are collected
	acked    []store.Span        // not saved yet
}

// slot is guarded by Registry.mu.
type slot struct {
	store.Subscription // its ID is 0 while it is being created
	unsaved            bool
	holder             *Feed
	sent               int64 // the newest seq that a holder was given
	version            int64 // see [State]
}

// NewRegistry returns a registry that calls changed whenever a subscription does.
func NewRegistry(db *store.DB, log *slog.Logger, now func() time.Time, changed func()) *Registry {
	return &Registry{db: db, log: log, now: now, changed: changed, dirty: wait.NewFlag()}
}

// Load takes the subscriptions from the store, and ends any feeds that are held.
func (r *Registry) Load(ctx context.Context) error {
	subscriptions, err := r.db.Subscriptions(ctx)
	if err != nil {
		return err
	}
	last, err := r.db.LastSeq(ctx)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.slots {
		if s.holder != nil {
			s.holder.revoked.Store(true)
			s.holder.wake.Raise()
		}
	}
	r.tail.reset()
	r.slots = map[store.Product]*slot{}
	r.progress, r.acked = map[*slot]*progress{}, nil
	for _, s := range subscriptions {
		if s.WhenClosed == temporary {
			_ = r.db.Forget(ctx, s.Product) // left by a crash; else the next start tries again
			continue
		}
		loaded := &slot{Subscription: s}
		if s.MaybeSent > last { // it was connected when the hub was killed
			loaded.MaybeSent = last
			r.markUnsaved(loaded)
		}
		r.slots[s.Product] = loaded
		r.signal(loaded)
	}
	return nil
}

// Start says where a feed begins, and what it carries. Its zero value is the messages after the last ack.
type Start struct {
	Updates bool   // also deliver withdrawals and read marks
	FromNow bool   // for a new subscription only
	After   *int64 // counts as the last ack

	Temporary  bool // it is a new subscription, which ends with its feed
	WhenClosed string
	Launch     []string

	Outlet string // see [store.Subscription]
}

// Hold takes a subscription, creating it if need be. Release it when done.
func (r *Registry) Hold(ctx context.Context, p store.Product, start Start) (*Feed, error) {
	if start.Temporary {
		p.Name = cmp.Or(p.Name, temporary) + "-" + strings.ToLower(rand.Text()[:6])
	}
	f, err := r.take(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := r.followRename(ctx, f, start.Outlet); err != nil {
		f.Release()
		return nil, err
	}
	r.subscribing.RLock()
	defer r.subscribing.RUnlock()
	f.updates = start.Updates
	r.mu.Lock()
	r.collect(f.slot) // the last holder's acks, before the cursor is moved
	before := f.slot.Subscription
	r.mu.Unlock()
	if err := f.seek(ctx, start); err != nil {
		f.Release()
		return nil, err
	}
	r.mu.Lock()
	f.slot.Outlet = start.Outlet
	r.follow(f, before)
	r.signal(f.slot) // its cursor may have moved back
	r.markUnsaved(f.slot)
	r.mu.Unlock()
	r.changed()
	return f, nil
}

func (r *Registry) take(ctx context.Context, p store.Product) (*Feed, error) {
	f := &Feed{registry: r, product: p, wake: wait.NewFlag(), released: make(chan struct{})}
	timeout := time.After(handoverWait)
	for {
		r.mu.Lock()
		f.slot = r.slots[p]
		if f.slot == nil {
			f.slot = &slot{}
			r.slots[p] = f.slot
		}
		holder := f.slot.holder
		if holder == nil {
			f.slot.holder = f
		}
		r.mu.Unlock()
		if holder == nil {
			return f, nil
		}
		select {
		case <-holder.released:
		case <-timeout:
			return nil, ErrInUse
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Forget removes a subscription that nothing holds.
func (r *Registry) Forget(ctx context.Context, p store.Product) error {
	f, err := r.take(ctx, p)
	if err != nil {
		return err
	}
	defer f.Release()
	if err := r.db.Forget(ctx, p); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	f.slot.ID = 0
	return nil
}

// Publish hands the feeds the new messages of a commit, which must not change afterwards.
func (r *Registry) Publish(fresh []*store.Message) {
	r.tail.add(fresh)
	apps := map[string]bool{}
	for _, m := range fresh {
		apps[m.App] = true
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for p, s := range r.slots {
		if apps[p.App] {
			r.signal(s)
		}
	}
}

// Reread tells the feeds that the store has something that was not published.
func (r *Registry) Reread() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.slots {
		if s.holder != nil {
			s.holder.caughtUp.Store(false)
		}
		r.signal(s)
	}
}

// signal notes that a subscription may be owed something new, and wakes its feed.
func (r *Registry) signal(s *slot) {
	r.version++
	s.version = r.version
	if s.holder != nil {
		s.holder.wake.Raise()
	}
}

// SetPaused stops or restarts all feeds.
func (r *Registry) SetPaused(paused bool) {
	r.paused.Store(paused)
	r.Reread()
	r.changed()
}

// Paused reports whether feeds are stopped.
func (r *Registry) Paused() bool { return r.paused.Load() }

// State is a subscription as it is now.
type State struct {
	store.Subscription
	Held bool
	Sent int64 // the newest seq delivered since the hub started
	// Version rises whenever the subscription may be owed something new.
	Version int64
}

// States lists the subscriptions, in no order.
func (r *Registry) States() (states []State) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.slots {
		if s.ID != 0 {
			states = append(states, State{s.Subscription, s.holder != nil, s.sent, s.version})
		}
	}
	return states
}

// KeepSaved saves acks as they come, until ctx ends. The caller saves the last ones.
func (r *Registry) KeepSaved(ctx context.Context) {
	for r.dirty.Wait(ctx) {
		_ = r.Save(ctx) // tried again; the intake reports a failing store
		wait.Sleep(ctx, saveInterval)
	}
}

// Save writes the acks that are not on disk yet, with their receipts.
func (r *Registry) Save(ctx context.Context) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	var slots []*slot
	var subscriptions []store.Subscription
	r.mu.Lock()
	for s := range r.progress {
		r.collect(s)
	}
	acked := r.acked
	r.acked = nil
	for _, s := range r.slots {
		if s.unsaved {
			s.unsaved = false
			slots, subscriptions = append(slots, s), append(subscriptions, s.Subscription)
		}
	}
	r.mu.Unlock()
	if len(slots) == 0 && len(acked) == 0 {
		return nil
	}
	err := r.db.SaveAcks(ctx, subscriptions, acked)
	if err == nil {
		r.changed()
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range slots {
		r.markUnsaved(s)
	}
	r.acked = append(acked, r.acked...)
	r.dirty.Raise()
	return err
}

func (r *Registry) markUnsaved(s *slot) {
	if !s.unsaved {
		s.unsaved = true
		r.dirty.Raise()
	}
}
