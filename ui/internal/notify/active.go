package notify

import (
	"context"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

const (
	maxActive = 50
	// The interval between the updates of a toast doubles each time, within these bounds.
	minUpdateInterval, maxUpdateInterval = 500 * time.Millisecond, 8 * time.Second
)

// activeToast is a toast that was shown, and may still be on the screen.
type activeToast struct {
	group
	expiresAt int64 // of its top message
	shown     time.Time
	interval  time.Duration
	update    *item // the revision that waits to replace it
}

func (active *activeToast) expired(now time.Time) bool {
	return active.expiresAt != 0 && active.expiresAt <= now.Unix()
}

// track remembers a toast that was shown, and forgets the oldest beyond maxActive.
func (a *Announcer) track(g group, expiresAt int64, now time.Time) {
	active := &activeToast{group: g, expiresAt: expiresAt, shown: now, interval: minUpdateInterval}
	if i := slices.IndexFunc(a.active, func(old *activeToast) bool { return old.tag == g.tag }); i >= 0 {
		if old := a.active[i]; now.Sub(old.shown) < 2*maxUpdateInterval {
			active.interval = min(2*old.interval, maxUpdateInterval)
		}
		a.active = slices.Delete(a.active, i, i+1)
	}
	a.active = append(a.active[max(len(a.active)+1-maxActive, 0):], active)
}

// activeRevision returns the single of an earlier revision, or nil.
func (a *Announcer) activeRevision(it item) *activeToast {
	for _, active := range a.active {
		if active.count == 1 && it.revises(active.top) {
			return active
		}
	}
	return nil
}

// queueUpdate queues a revision to replace its active toast, and reports whether it has one.
func (a *Announcer) queueUpdate(it item) bool {
	active := a.activeRevision(it)
	if active == nil {
		return false
	}
	active.update = &it
	if it.priority >= store.PriorityUrgent {
		active.interval = minUpdateInterval
	}
	return true
}

func (a *Announcer) takeUpdates(now time.Time) (due []batch) {
	for _, active := range a.active {
		if active.update != nil && now.Sub(active.shown) >= active.interval {
			due = append(due, batch{items: []item{*active.update}})
			active.update = nil
		}
	}
	return due
}

// removeStale removes the toasts whose messages are read, withdrawn or expired. It
// returns when the next toast expires or is due for an update.
func (a *Announcer) removeStale(ctx context.Context, now time.Time, dnd doNotDisturb) (next time.Time) {
	if len(a.active) == 0 {
		return next
	}
	var tops []int64
	for _, active := range a.active {
		tops = append(tops, active.top.seq)
	}
	// One query settles the usual case for all toasts. If it fails, each is checked by itself.
	unread, _ := a.hub.Reader().UnreadAmong(ctx, tops)
	a.active = slices.DeleteFunc(a.active, func(active *activeToast) bool {
		if active.update != nil {
			next = earlier(next, active.shown.Add(active.interval))
			return false
		}
		unchanged := slices.Contains(unread, active.top.seq) && !active.expired(now)
		if !unchanged && !a.revalidate(ctx, active, now, dnd) && !a.revisionIsComing(ctx, active) {
			a.toaster.Remove(ctx, active.tag)
			return true
		}
		if active.expiresAt > now.Unix() {
			next = earlier(next, time.Unix(active.expiresAt, 0))
		}
		return false
	})
	return next
}

// revalidate reports whether a toast still has an unread message. If a summary's
// top message is retracted or has expired, it shows the summary again without it.
func (a *Announcer) revalidate(ctx context.Context, active *activeToast, now time.Time, dnd doNotDisturb) bool {
	expired := active.expired(now)
	if !a.hasUnread(ctx, active.group) {
		return false
	}
	if active.count == 1 {
		return !expired
	}
	if !expired && !a.isRetracted(ctx, active.top) {
		return true
	}
	g := a.refreshed(ctx, active.group, now)
	// An update would make a dismissed toast pop up, so during Do Not Disturb it is removed.
	if g.count == 0 || dnd.on() || dnd.mutedApps[g.top.key.App] {
		return false
	}
	top, _ := a.hub.Reader().Message(ctx, g.top.seq) // if this fails, the toast has no text of the message
	t := g.toast(a.hub.Home(), a.hub.Config(), &top)
	t.Silent = true
	active.group, active.expiresAt = g, top.ExpiresAt
	return a.show(ctx, t, now) == nil
}

func (a *Announcer) hasUnread(ctx context.Context, g group) bool {
	db := a.hub.Reader()
	unread := db.UnreadBetween(ctx, g.first, g.last)
	if len(g.perApp) == 1 {
		unread = db.Fetch(ctx, store.Query{App: g.top.key.App, After: g.first - 1, Before: g.last + 1, Unread: true, Limit: 1, Detail: store.Preview})
	}
	for range unread { //nolint:errcheck // in doubt, the toast stays
		return true
	}
	return false
}

// revisionIsComing reports whether a newer revision waits for its picture, or was stored since the scan.
func (a *Announcer) revisionIsComing(ctx context.Context, active *activeToast) bool {
	if active.top.collapseKey == "" || active.count > 1 {
		return false
	}
	newest, _ := a.hub.Reader().Revisions(ctx, active.top.seq, 1)
	if len(newest) == 0 || !newest[0].Unread {
		return false
	}
	return newest[0].Seq > a.scanned || slices.ContainsFunc(a.fetching, func(f fetching) bool { return f.seq == newest[0].Seq })
}
