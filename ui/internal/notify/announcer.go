package notify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

const (
	// coalesceDelay lets changes that come close together be handled in one step.
	coalesceDelay = 100 * time.Millisecond
	// A toast waits this long for its picture and icon.
	fileTimeout = 700 * time.Millisecond
	// The backoff while the system's notification service is missing, as it may be at login.
	minBackoff, maxBackoff = time.Second, time.Minute
)

// Announcer turns messages into notifications, and removes them again. It
// saves a checkpoint, so it also announces what came while the app was not running.
type Announcer struct {
	hub     engine.LocalHub
	toaster Toaster

	// A message passes through these in order.
	fetching       []fetching
	normal, urgent *batcher
	due            []batch
	active         []*activeToast

	scanned        int64           // the last seq that scan has read
	checkpoint     int64           // as last saved: nothing up to this seq waits for a toast
	suppressedFrom int64           // the first seq suppressed by Mute or quiet hours, or 0
	suppressedApps map[string]bool // the apps of those messages, or nil if some are from before a restart
	outages        outages

	backoff time.Duration
	retryAt time.Time
}

// fetching is an item that waits for a file.
type fetching struct {
	item
	path string
}

// NewAnnouncer returns an announcer that does nothing until it is run.
func NewAnnouncer(hub engine.LocalHub, toaster Toaster) *Announcer {
	return &Announcer{hub: hub, toaster: toaster, normal: newBatcher(normalTiming), urgent: newBatcher(urgentTiming), outages: outages{}}
}

// Run works until ctx ends.
func (a *Announcer) Run(ctx context.Context) {
	changed, stop := a.hub.Watch()
	defer stop()
	a.load(ctx)
	var due <-chan time.Time
	for {
		select {
		case <-changed:
		case <-due:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(coalesceDelay):
		case <-ctx.Done():
			return
		}
		due = nil
		if next := a.step(ctx, time.Now()); !next.IsZero() {
			due = time.After(time.Until(next))
		}
	}
}

func (a *Announcer) load(ctx context.Context) {
	state, _ := engine.OpNotifierState.Call(ctx, a.hub, engine.None{}) // from seq 0, the recorded outcomes still prevent repeats
	a.checkpoint = state.AnnouncedSeq
	a.scanned = state.AnnouncedSeq
	a.suppressedFrom = state.SuppressedSeq
}

// step does all that is due. It returns the time of the next step, or zero if only a change calls for one.
func (a *Announcer) step(ctx context.Context, now time.Time) (next time.Time) {
	if a.hub.Status().Paused {
		return next
	}
	defer a.saveCheckpoint(ctx)
	dnd := a.doNotDisturbAt(now)
	a.scan(ctx, now, dnd)
	next = a.enqueue(now)
	if now.Before(a.retryAt) {
		return a.retryAt
	}
	a.retryAt = time.Time{}
	if len(a.due) == 0 { // while toasts fail, new messages stay queued and end up in one summary
		a.due = slices.Concat(a.urgent.take(now), a.normal.take(now), a.takeUpdates(now))
	}
	for len(a.due) > 0 && a.announce(ctx, a.due[0], now, dnd) {
		a.due = a.due[1:]
	}
	next = earlier(next, a.urgent.nextDue())
	next = earlier(next, a.normal.nextDue())
	next = earlier(next, a.removeStale(ctx, now, dnd))
	next = earlier(next, a.announceSuppressed(ctx, now, dnd))
	next = earlier(next, a.announceOutages(ctx, now, dnd))
	return earlier(next, a.retryAt)
}

// filter returns the items that get a toast, and records why the others do not.
// Unless shownAs is empty, it is recorded for the returned items.
func (a *Announcer) filter(ctx context.Context, items []item, dnd doNotDisturb, shownAs store.Announcement) (wanted []item) {
	c := a.hub.Config()
	candidates := make([]engine.Candidate, len(items))
	for i, it := range items {
		candidates[i] = candidate(c, it, a.isSilenced(ctx, c, it), dnd, shownAs)
	}
	outcomes, _ := engine.OpAnnounceUnlessTaken.Call(ctx, a.hub, candidates) // a local hub always answers
	for i, outcome := range outcomes {
		if outcome == shownAs {
			wanted = append(wanted, items[i])
		} else if isSuppressed(outcome) {
			a.markSuppressed(ctx, items[i])
		}
	}
	return wanted
}

// scan reads the messages that have arrived since the last scan.
func (a *Announcer) scan(ctx context.Context, now time.Time, dnd doNotDisturb) {
	db := a.hub.Reader()
	last, err := db.LastSeq(ctx)
	if err != nil || last <= a.scanned {
		return
	}
	// After a restart, some messages past the checkpoint already have an outcome.
	done, _ := db.Announcements(ctx, a.scanned+1, last)
	var items []item
	paths := map[int64]string{}
	for m, err := range db.UnreadBetween(ctx, a.scanned+1, last) {
		if err != nil {
			return
		}
		if !m.Expired(now) && done[m.Seq] == "" {
			items = append(items, itemOf(&m, now))
		}
		if files := engine.FilesOf(a.hub.Home(), &m); files != (engine.Files{}) {
			paths[m.Seq] = cmp.Or(files.Attachment, files.Icon)
		}
	}
	a.scanned = last
	for _, it := range a.filter(ctx, items, dnd, "") {
		a.fetching = append(a.fetching, fetching{it, paths[it.seq]})
	}
}

// enqueue queues the items that need not wait for a file any longer, and returns when the next wait times out.
func (a *Announcer) enqueue(now time.Time) (next time.Time) {
	a.fetching = slices.DeleteFunc(a.fetching, func(f fetching) bool {
		deadline := f.arrived.Add(fileTimeout)
		switch {
		case f.path != "" && now.Before(deadline) && existingPath(f.path) == "":
			next = earlier(next, deadline)
			return false
		case a.queueUpdate(f.item):
		case f.priority >= store.PriorityUrgent:
			a.urgent.add(f.item)
		default:
			a.normal.add(f.item)
		}
		return true
	})
	return next
}

// announce shows a batch. It returns false if the service failed, and the batch must be retried.
func (a *Announcer) announce(ctx context.Context, b batch, now time.Time, dnd doNotDisturb) bool {
	db, outcome := a.hub.Reader(), store.ShownInSummary
	var g group
	if b.summary != nil {
		g = a.refreshed(ctx, b.summary.group, now)
	} else {
		outcome = store.ShownAlone
	}
	// A product may have opened while they waited, or the user may have muted.
	items := a.filter(ctx, a.dropGone(ctx, b.items, now), dnd, outcome)
	if len(items) == 0 {
		return true
	}
	silent := g.count > 0 // an update makes no sound
	g.add(items...)
	if replaced := a.activeRevision(items[0]); replaced != nil && b.summary == nil {
		g.tag = replaced.tag
		silent = replaced.top.priority >= g.top.priority
	}
	top, _ := db.Message(ctx, g.top.seq) // if this fails, the toast has no text of the message
	t := g.toast(a.hub.Home(), a.hub.Config(), &top)
	t.Silent = t.Silent || silent
	if err := a.show(ctx, t, now); err != nil {
		// They were not shown after all. Any other failure leaves them with no outcome.
		off, final := errors.AsType[offError](err)
		_ = engine.OpAnnounce.Do(ctx, a.hub, map[store.Announcement][]int64{off.outcome: seqsOf(items)})
		return final
	}
	if b.summary != nil {
		b.summary.group = g
	}
	a.track(g, top.ExpiresAt, now)
	return true
}

func (a *Announcer) show(ctx context.Context, t Toast, now time.Time) error {
	const timeout = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := a.toaster.Show(ctx, t)
	if err == nil || isOff(err) {
		a.backoff = 0
		return err
	}
	if a.backoff == 0 {
		a.hub.Log().Warn("cannot show notifications yet", "error", err)
	}
	a.backoff = min(max(2*a.backoff, minBackoff), maxBackoff)
	a.retryAt = now.Add(a.backoff)
	return err
}

// saveCheckpoint saves the seq before the oldest message that still waits, so that a restart announces it.
func (a *Announcer) saveCheckpoint(ctx context.Context) {
	seq := min(a.scanned, a.normal.oldestPending()-1, a.urgent.oldestPending()-1)
	for _, f := range a.fetching {
		seq = min(seq, f.seq-1)
	}
	for _, b := range a.due {
		for _, it := range b.items {
			seq = min(seq, it.seq-1)
		}
	}
	for _, active := range a.active {
		if active.update != nil {
			seq = min(seq, active.update.seq-1)
		}
	}
	if seq != a.checkpoint && engine.OpSaveAnnouncedSeq.Do(ctx, a.hub, seq) == nil {
		a.checkpoint = seq
	}
}
