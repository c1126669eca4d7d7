package notify

import (
	"context"
	"maps"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// standing returns the messages from first to last that are not read, replaced,
// withdrawn, deleted or expired, oldest first.
func (a *Announcer) standing(ctx context.Context, first, last int64, now time.Time) (items []item, err error) {
	for m, err := range a.hub.Store().Fetch(ctx, store.Query{After: first - 1, Before: last + 1, Unread: true, OldestFirst: true, Detail: store.Preview}) {
		if err != nil {
			return nil, err
		}
		if !m.Expired(now) {
			items = append(items, itemOf(&m, now))
		}
	}
	return items, nil
}

// dropGone returns the items that still stand, and records that the others went while they waited.
func (a *Announcer) dropGone(ctx context.Context, items []item, now time.Time) (left []item) {
	if len(items) == 0 {
		return nil
	}
	var all digest
	all.add(items...)
	standing, err := a.standing(ctx, all.first, all.last, now)
	if err != nil {
		return items // showing one too many is the lesser harm
	}
	stands := map[int64]bool{}
	for _, it := range standing {
		stands[it.seq] = true
	}
	outcomes := map[store.Announcement][]int64{}
	for _, it := range items {
		if stands[it.seq] {
			left = append(left, it)
		} else {
			outcomes[store.NotShownGone] = append(outcomes[store.NotShownGone], it.seq)
		}
	}
	_ = a.hub.Store().Announce(ctx, outcomes) // only the message's detail needs it
	return left
}

// refreshed returns a copy of a summary's digest. If the message whose text it
// has is gone, it is made anew from those that stand.
func (a *Announcer) refreshed(ctx context.Context, d digest, now time.Time) digest {
	if d.count == 0 {
		return d
	}
	if top, _ := a.standing(ctx, d.top.seq, d.top.seq, now); len(top) > 0 {
		d.perApp = maps.Clone(d.perApp)
		return d
	}
	// After a failed read it is empty, and so has no text that it should not.
	items, _ := a.standing(ctx, d.first, d.last, now)
	outcomes, _ := a.hub.Store().Announcements(ctx, d.first, d.last)
	fresh := digest{tag: d.tag}
	for _, it := range items {
		// Summaries of other apps, or of the other lane, can cover the same seqs.
		ours := d.perApp[it.key.App] > 0 && it.priority >= d.lowest && it.priority <= d.top.priority
		if ours && outcomes[it.seq] == store.ShownInSummary {
			fresh.add(it)
		}
	}
	return fresh
}

// takenBack reports whether a message was withdrawn or deleted. One that was only
// read or replaced is no reason to show its summary again.
func (a *Announcer) takenBack(ctx context.Context, it item) bool {
	db := a.hub.Store()
	if it.thread == "" {
		kept, err := db.Kept(ctx, []int64{it.seq})
		return err == nil && len(kept) == 0
	}
	newest, err := db.Revisions(ctx, it.seq, 1)
	return err == nil && (len(newest) == 0 || newest[0].Outdated)
}
