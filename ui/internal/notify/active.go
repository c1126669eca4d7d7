package notify

import (
	"context"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

const (
	mostLive = 50
	// A toast that is updated again and again is so ever more seldom.
	firstUpdate, slowestUpdate = 500 * time.Millisecond, 8 * time.Second
)

// liveToast is one that may still be showing.
type liveToast struct {
	digest
	expiresAt int64 // of the message whose text it has
	shown     time.Time
	pause     time.Duration
	update    *item // the revision that waits to take its place
}

func (a *Announcer) keep(d digest, expiresAt int64, now time.Time) {
	live := &liveToast{digest: d, expiresAt: expiresAt, shown: now, pause: firstUpdate}
	if i := slices.IndexFunc(a.live, func(old *liveToast) bool { return old.tag == d.tag }); i >= 0 {
		if old := a.live[i]; now.Sub(old.shown) < 2*slowestUpdate {
			live.pause = min(2*old.pause, slowestUpdate)
		}
		a.live = slices.Delete(a.live, i, i+1)
	}
	a.live = append(a.live[max(len(a.live)+1-mostLive, 0):], live)
}

// liveThread is the toast of an earlier revision, if there is one.
func (a *Announcer) liveThread(it item) *liveToast {
	for _, live := range a.live {
		if it.thread != "" && live.count == 1 && live.top.thread == it.thread && live.top.key == it.key {
			return live
		}
	}
	return nil
}

// updates reports whether an item is to replace a toast, and so is part of no burst.
func (a *Announcer) updates(it item) bool {
	live := a.liveThread(it)
	if live == nil {
		return false
	}
	live.update = &it
	if it.priority >= store.PriorityUrgent {
		live.pause = firstUpdate
	}
	return true
}

func (a *Announcer) takeUpdates(now time.Time) (due []showing) {
	for _, live := range a.live {
		if live.update != nil && now.Sub(live.shown) >= live.pause {
			due = append(due, showing{items: []item{*live.update}})
			live.update = nil
		}
	}
	return due
}

// tidy takes away the toasts whose messages are read, withdrawn or expired, and
// returns when one is next to change.
func (a *Announcer) tidy(ctx context.Context, now time.Time, quiet quietness) (next time.Time) {
	a.live = slices.DeleteFunc(a.live, func(live *liveToast) bool {
		if live.update != nil {
			next = earlier(next, live.shown.Add(live.pause))
			return false
		}
		if !a.stays(ctx, live, now, quiet) && !a.revisionIsComing(ctx, live) {
			a.toaster.Remove(ctx, live.tag)
			return true
		}
		if live.expiresAt > now.Unix() {
			next = earlier(next, time.Unix(live.expiresAt, 0))
		}
		return false
	})
	return next
}

// stays reports whether a toast still has a message to stand for. A summary that
// has the text of one that was taken back is shown again without it.
func (a *Announcer) stays(ctx context.Context, live *liveToast, now time.Time, quiet quietness) bool {
	expired := live.expiresAt != 0 && live.expiresAt <= now.Unix()
	if !a.hasUnread(ctx, live.digest) {
		return false
	}
	if live.count == 1 {
		return !expired
	}
	if !expired && !a.takenBack(ctx, live.top) {
		return true
	}
	d := a.refreshed(ctx, live.digest, now)
	// Showing it again would bring it back if the user has dismissed it.
	if d.count == 0 || quiet.muted || quiet.hours {
		return false
	}
	top, _ := a.hub.Store().Message(ctx, d.top.seq) // a summary does without it
	t := d.toast(a.hub.Home(), a.hub.Config(), &top)
	t.Silent = true
	live.digest, live.expiresAt = d, top.ExpiresAt
	return a.show(ctx, t, now)
}

func (a *Announcer) hasUnread(ctx context.Context, d digest) bool {
	q := store.Query{After: d.first - 1, Before: d.last + 1, Unread: true, Limit: 1, Detail: store.Preview}
	if len(d.perApp) == 1 {
		q.App = d.top.key.App
	}
	for range a.hub.Store().Fetch(ctx, q) { //nolint:errcheck // in doubt, the toast stays
		return true
	}
	return false
}

// revisionIsComing covers one that waits for its picture, or was stored since the scan.
func (a *Announcer) revisionIsComing(ctx context.Context, live *liveToast) bool {
	if live.top.thread == "" || live.count > 1 {
		return false
	}
	newest, _ := a.hub.Store().Revisions(ctx, live.top.seq, 1)
	if len(newest) == 0 || !newest[0].Unread {
		return false
	}
	return newest[0].Seq > a.scanned || slices.ContainsFunc(a.fetching, func(f fetching) bool { return f.seq == newest[0].Seq })
}
