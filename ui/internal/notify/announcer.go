package notify

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

const (
	announcedState = "announced_seq"
	// After a change, this long is left for more to come.
	settle = 100 * time.Millisecond
	// A toast waits this long for its picture and icon.
	filesWithin = 700 * time.Millisecond
	// A service that is not there yet, as at login, is asked again ever more slowly.
	firstRetry, slowestRetry = time.Second, time.Minute
)

// Announcer turns messages into notifications, and takes them away again. Its
// place in the log is saved, so it also announces what came while the app was not running.
type Announcer struct {
	hub     *engine.WorkEngine
	toaster Toaster

	scanned, saved int64
	usual, urgent  *lane
	fetching       []fetching
	due            []showing // until they have been shown
	live           []*liveToast
	hushedFrom     int64 // the first seq that quiet hours or Mute have held back
	outages        outages

	retry   time.Duration
	retryAt time.Time
}

// fetching is an item that waits for a file.
type fetching struct {
	item
	path string
}

// NewAnnouncer returns one that does nothing until it is run.
func NewAnnouncer(hub *engine.WorkEngine, toaster Toaster) *Announcer {
	return &Announcer{hub: hub, toaster: toaster, usual: newLane(usualPace), urgent: newLane(urgentPace), outages: outages{}}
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
		case <-time.After(settle):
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
	a.saved = savedNumber(ctx, a.hub, announcedState)
	a.scanned = a.saved
	a.hushedFrom = savedNumber(ctx, a.hub, hushedState)
}

// step does all that is due, and returns when there will be more, if ever.
func (a *Announcer) step(ctx context.Context, now time.Time) (next time.Time) {
	if a.hub.Status().Paused {
		return next
	}
	defer a.save(ctx)
	quiet := a.quietAt(ctx, now)
	a.scan(ctx, now, quiet)
	next = a.admit(now)
	if now.Before(a.retryAt) {
		return a.retryAt
	}
	a.retryAt = time.Time{}
	if len(a.due) == 0 { // while the service is away, the rest piles up for one summary
		a.due = slices.Concat(a.urgent.take(now), a.usual.take(now), a.takeUpdates(now))
	}
	for len(a.due) > 0 && a.announce(ctx, a.due[0], now, quiet) {
		a.due = a.due[1:]
	}
	urgent, _ := a.urgent.next()
	usual, _ := a.usual.next()
	for _, at := range []time.Time{urgent, usual, a.tidy(ctx, now, quiet), a.endHush(ctx, now, quiet), a.tellOutages(ctx, now, quiet), a.retryAt} {
		next = earlier(next, at)
	}
	return next
}

// withheld says why a message gets no notification, if it does not.
func withheld(c config.Config, it item, claim engine.Claim, quiet quietness) store.Announcement {
	switch rule := c.Settings.Notify[it.key.App]; {
	case rule == config.Never:
		return store.NotShownNever
	case claim.Taken && rule != config.Always:
		return store.NotShownTaken
	case it.priority < c.App(it.key.App).MinPriority:
		return store.NotShownLow
	case quiet.muted:
		return store.NotShownMuted
	case quiet.hours && it.priority < store.PriorityUrgent:
		return store.NotShownQuiet
	}
	return ""
}

// sift records why items get no notification, and the outcome of those that it returns, if there is one yet.
func (a *Announcer) sift(ctx context.Context, items []item, quiet quietness, outcome store.Announcement) (wanted []item) {
	c, outcomes := a.hub.Config(), map[store.Announcement][]int64{}
	// If it cannot be recorded, showing a message twice is the lesser harm.
	_ = a.hub.WithClaims(func(claim engine.Claimer) error {
		for _, it := range items {
			reason := withheld(c, it, claim(it.key, it.seq), quiet)
			if reason == "" {
				wanted = append(wanted, it)
			}
			if reason == store.NotShownMuted || reason == store.NotShownQuiet {
				a.hush(ctx, it.seq)
			}
			if result := cmp.Or(reason, outcome); result != "" {
				outcomes[result] = append(outcomes[result], it.seq)
			}
		}
		return a.hub.Store().Announce(ctx, outcomes)
	})
	return wanted
}

func itemOf(m *store.Message, now time.Time) item {
	return item{key: store.Key{Source: m.Source, App: m.App, UID: m.UID}, seq: m.Seq, priority: m.Priority, thread: m.CollapseKey, arrived: now}
}

// scan takes in what has arrived.
func (a *Announcer) scan(ctx context.Context, now time.Time, quiet quietness) {
	db := a.hub.Store()
	last, err := db.LastSeq(ctx)
	if err != nil || last <= a.scanned {
		return
	}
	// After a restart, some that came behind one that still waited have been dealt with.
	done, _ := db.Announcements(ctx, a.scanned+1, last)
	var items []item
	paths := map[int64]string{}
	for m, err := range db.Fetch(ctx, store.Query{After: a.scanned, Before: last + 1, Unread: true, OldestFirst: true, Detail: store.Preview}) {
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
	for _, it := range a.sift(ctx, items, quiet, "") {
		a.fetching = append(a.fetching, fetching{it, paths[it.seq]})
	}
}

// admit passes on the items whose files have come or are late, and returns when the next is.
func (a *Announcer) admit(now time.Time) (next time.Time) {
	a.fetching = slices.DeleteFunc(a.fetching, func(f fetching) bool {
		late := f.arrived.Add(filesWithin)
		switch {
		case f.path != "" && now.Before(late) && ifThere(f.path) == "":
			next = earlier(next, late)
			return false
		case a.updates(f.item):
		case f.priority >= store.PriorityUrgent:
			a.urgent.add(f.item)
		default:
			a.usual.add(f.item)
		}
		return true
	})
	return next
}

// announce is false if the service has failed, and s is to be tried again.
func (a *Announcer) announce(ctx context.Context, s showing, now time.Time, quiet quietness) bool {
	db, outcome := a.hub.Store(), store.ShownInSummary
	var d digest
	if s.summary != nil {
		d = a.refreshed(ctx, s.summary.digest, now)
	} else {
		outcome = store.ShownAlone
	}
	// A product may have opened while they waited, or the user may have muted.
	items := a.sift(ctx, a.dropGone(ctx, s.items, now), quiet, outcome)
	if len(items) == 0 {
		return true
	}
	again := d.count > 0
	d.add(items...)
	if replaced := a.liveThread(items[0]); replaced != nil && s.summary == nil {
		d.tag, again = replaced.tag, replaced.top.priority >= d.top.priority
	}
	top, _ := db.Message(ctx, d.top.seq) // a summary does without it
	t := d.toast(a.hub.Home(), a.hub.Config(), &top)
	t.Silent = t.Silent || again
	if !a.show(ctx, t, now) {
		var seqs []int64
		for _, it := range items {
			seqs = append(seqs, it.seq)
		}
		_ = db.Announce(ctx, map[store.Announcement][]int64{"": seqs})
		return false
	}
	if s.summary != nil {
		s.summary.digest = d
	}
	a.keep(d, top.ExpiresAt, now)
	a.hub.Changed() // the detail says so
	return true
}

func (a *Announcer) show(ctx context.Context, t Toast, now time.Time) bool {
	const patience = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := a.toaster.Show(ctx, t)
	if err == nil {
		a.retry = 0
		return true
	}
	if a.retry == 0 {
		a.hub.Log().Warn("cannot show notifications yet", "error", err)
	}
	a.retry = min(max(2*a.retry, firstRetry), slowestRetry)
	a.retryAt = now.Add(a.retry)
	return false
}

// save keeps the place before all that waits, so that a quit does not lose it.
func (a *Announcer) save(ctx context.Context) {
	_, usual := a.usual.next()
	_, urgent := a.urgent.next()
	place := min(a.scanned, usual-1, urgent-1)
	for _, f := range a.fetching {
		place = min(place, f.seq-1)
	}
	for _, s := range a.due {
		for _, it := range s.items {
			place = min(place, it.seq-1)
		}
	}
	for _, live := range a.live {
		if live.update != nil {
			place = min(place, live.update.seq-1)
		}
	}
	if place != a.saved && saveNumber(ctx, a.hub, announcedState, place) == nil {
		a.saved = place
	}
}
