package notify

import (
	"cmp"
	"context"
	"log/slog"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

const (
	announcedState = "announced_seq"
	// A burst shows this many messages one by one, and the rest as one summary.
	singlesPerBurst = 2
	// A service that is not there yet, as at login, is asked again ever more slowly.
	slowestRetry = 5 * time.Minute
)

// Pace is the timing of notifications.
type Pace struct {
	Settle  time.Duration // after a change, to see whether more is coming
	Calm    time.Duration // this long without a message ends a burst
	Longest time.Duration // a burst that goes on gets a summary this often
}

// UsualPace is the app's.
var UsualPace = Pace{Settle: 150 * time.Millisecond, Calm: 3 * time.Second, Longest: 5 * time.Minute}

// Announcer decides which messages become notifications. Its place in the log is
// saved, so it also announces what was stored while the app was not running.
type Announcer struct {
	Hub     *engine.WorkEngine
	Toaster Toaster
	Log     *slog.Logger
	Pace    Pace

	scanned, saved int64
	held           digest
	singles        int // shown in this burst
	lastArrival    time.Time
	retry          time.Duration
	retryAt        time.Time
}

// Run works until ctx ends.
func (a *Announcer) Run(ctx context.Context) {
	changed, stop := a.Hub.Watch()
	defer stop()
	a.saved = savedNumber(ctx, a.Hub, announcedState)
	a.scanned = a.saved
	var due <-chan time.Time
	for {
		select {
		case <-changed:
		case <-due:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(a.Pace.Settle):
		case <-ctx.Done():
			return
		}
		if due = nil; a.Hub.Status().Paused {
			continue
		}
		a.scan(ctx, time.Now())
		if a.announce(ctx, time.Now()); a.held.count > 0 {
			due = time.After(max(a.Pace.Calm, time.Until(a.retryAt)))
		}
		a.save(ctx)
	}
}

// scan adds what has arrived, and deserves a notification, to the digest.
func (a *Announcer) scan(ctx context.Context, now time.Time) {
	db, settings := a.Hub.Store(), a.Hub.Config().Settings
	last, err := db.LastSeq(ctx)
	if err != nil || last <= a.scanned {
		return
	}
	if MutedUntil(ctx, a.Hub).After(now) {
		a.scanned = last
		return
	}
	if a.held.count == 0 && now.Sub(a.lastArrival) >= a.Pace.Calm {
		a.singles = 0
	}
	least := store.PrioritySilent + 1
	if settings.Quiet(now) {
		least = store.PriorityUrgent
	}
	claimed := map[store.Product]bool{}
	for m, err := range db.Fetch(ctx, store.Query{After: a.scanned, Before: last + 1, Unread: true, OldestFirst: true, Detail: store.Preview}) {
		if err != nil {
			return
		}
		a.scanned = m.Seq
		rule, channel := settings.Notify[m.App], store.Product{App: m.App, UID: m.UID}
		if rule == config.Never || m.Priority < least || m.Expired(now) {
			continue
		}
		if _, known := claimed[channel]; !known && rule != config.Always {
			claimed[channel], _ = db.Claimed(ctx, m.App, m.UID) // in doubt, notify
		}
		if !claimed[channel] {
			a.held.add(m, now)
			a.lastArrival = now
		}
	}
	a.scanned = last
}

func (a *Announcer) announce(ctx context.Context, now time.Time) {
	switch {
	case a.held.count == 0 || now.Before(a.retryAt):
	case MutedUntil(ctx, a.Hub).After(now):
		a.held = digest{}
	case a.singles+a.held.count <= singlesPerBurst:
		for a.held.count > 0 && a.show(ctx, single(&a.held.first[0])) {
			a.held.dropFirst()
			a.singles++
		}
	case now.Sub(a.lastArrival) >= a.Pace.Calm || now.Sub(a.held.since) >= a.Pace.Longest:
		if a.show(ctx, a.held.summary()) {
			a.held, a.singles = digest{}, singlesPerBurst
		}
	}
}

func (a *Announcer) show(ctx context.Context, t Toast) bool {
	const patience = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := a.Toaster.Show(ctx, t)
	if err == nil {
		a.retry = 0
		return true
	}
	if a.retry == 0 {
		a.Log.Warn("cannot show notifications yet", "error", err)
	}
	a.retry = min(cmp.Or(2*a.retry, a.Pace.Calm), slowestRetry)
	a.retryAt = time.Now().Add(a.retry)
	return false
}

// save keeps the place before what is held, so that a quit does not lose it.
func (a *Announcer) save(ctx context.Context) {
	place := a.scanned
	if a.held.count > 0 {
		place = a.held.first[0].Seq - 1
	}
	if place != a.saved && a.Hub.Store().SetState(context.WithoutCancel(ctx), announcedState, strconv.FormatInt(place, 10)) == nil {
		a.saved = place
	}
}
