package notify

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// unreadItems returns the messages from first to last that are not read, replaced,
// withdrawn, deleted or expired, oldest first.
func (a *Announcer) unreadItems(ctx context.Context, first, last int64, now time.Time) (items []item, err error) {
	for m, err := range a.hub.Reader().UnreadBetween(ctx, first, last) {
		if err != nil {
			return nil, err
		}
		if !m.Expired(now) {
			items = append(items, itemOf(&m, now))
		}
	}
	return items, nil
}

// dropGone returns the items that are still unread, and records the others as gone.
func (a *Announcer) dropGone(ctx context.Context, items []item, now time.Time) (left []item) {
	if len(items) == 0 {
		return nil
	}
	seqs := seqsOf(items)
	unread, err := a.unreadItems(ctx, slices.Min(seqs), slices.Max(seqs), now)
	if err != nil {
		return items // showing one too many is the lesser harm
	}
	isUnread := map[int64]bool{}
	for _, it := range unread {
		isUnread[it.seq] = true
	}
	outcomes := map[store.Announcement][]int64{}
	for _, it := range items {
		if isUnread[it.seq] {
			left = append(left, it)
		} else {
			outcomes[store.NotShownGone] = append(outcomes[store.NotShownGone], it.seq)
		}
	}
	_ = engine.OpAnnounce.Do(ctx, a.hub, outcomes) // it is only for display
	return left
}

// refreshed returns a copy of a summary's group. If its top message is gone, the
// copy is rebuilt from the messages that are still unread.
func (a *Announcer) refreshed(ctx context.Context, g group, now time.Time) group {
	if g.count == 0 {
		return g
	}
	if top, _ := a.unreadItems(ctx, g.top.seq, g.top.seq, now); len(top) > 0 {
		g.perApp = maps.Clone(g.perApp)
		return g
	}
	// A failed read leaves the group empty, which is safer than showing withdrawn text.
	items, _ := a.unreadItems(ctx, g.first, g.last, now)
	outcomes, _ := a.hub.Reader().Announcements(ctx, g.first, g.last)
	fresh := group{tag: g.tag}
	for _, it := range items {
		// Summaries of other apps, or of the other urgency, can cover the same seqs.
		ours := g.perApp[it.key.App] > 0 && it.priority >= g.lowest && it.priority <= g.top.priority
		if ours && outcomes[it.seq] == store.ShownInSummary {
			fresh.add(it)
		}
	}
	return fresh
}

// isRetracted reports whether a message was withdrawn or deleted, and not merely read or replaced.
func (a *Announcer) isRetracted(ctx context.Context, it item) bool {
	db := a.hub.Reader()
	if it.collapseKey == "" {
		kept, err := db.Kept(ctx, []int64{it.seq})
		return err == nil && len(kept) == 0
	}
	newest, err := db.Revisions(ctx, it.seq, 1)
	return err == nil && (len(newest) == 0 || newest[0].Outdated)
}
