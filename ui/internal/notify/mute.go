package notify

import (
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine"
)

// doNotDisturb says which mutes and quiet hours apply at one moment.
type doNotDisturb struct {
	muted, quietHours bool
	mutedApps         map[string]bool
	recheckAt         time.Time
}

// on reports whether it applies to all apps.
func (dnd doNotDisturb) on() bool { return dnd.muted || dnd.quietHours }

// mutesAll is false if there are no apps.
func (dnd doNotDisturb) mutesAll(apps map[string]bool) bool {
	for app := range apps {
		if !dnd.mutedApps[app] {
			return false
		}
	}
	return len(apps) > 0
}

func (a *Announcer) doNotDisturbAt(now time.Time) doNotDisturb {
	status := a.hub.Status()
	dnd := doNotDisturb{quietHours: a.hub.Config().Settings.Quiet(now), mutedApps: map[string]bool{}}
	if dnd.quietHours {
		dnd.recheckAt = now.Truncate(time.Minute).Add(time.Minute) // a longer timer would miss the time that the computer sleeps
	}
	// After a sleep, the hub itself tells of the mutes that have ended.
	if until := time.Unix(status.MutedUntil, 0); until.After(now) {
		dnd.muted, dnd.recheckAt = true, earlier(dnd.recheckAt, until)
	}
	for app, end := range status.MutedApps {
		if until := time.Unix(end, 0); until.After(now) {
			dnd.mutedApps[app], dnd.recheckAt = true, earlier(dnd.recheckAt, until)
		}
	}
	return dnd
}

func (a *Announcer) markSuppressed(ctx context.Context, it item) {
	if a.suppressedFrom == 0 {
		a.suppressedApps = map[string]bool{}
	}
	if a.suppressedApps != nil {
		a.suppressedApps[it.key.App] = true
	}
	if a.suppressedFrom == 0 || it.seq < a.suppressedFrom {
		a.suppressedFrom = it.seq
		_ = engine.OpSaveSuppressedSeq.Do(ctx, a.hub, it.seq) // at worst, a restart loses the summary
	}
}

// announceSuppressed shows one summary of the suppressed messages that are still unread, once Do Not Disturb is over.
// Those of an app that is still muted are suppressed again.
func (a *Announcer) announceSuppressed(ctx context.Context, now time.Time, dnd doNotDisturb) (next time.Time) {
	if a.suppressedFrom == 0 {
		return next
	}
	if dnd.on() || dnd.mutesAll(a.suppressedApps) {
		return dnd.recheckAt
	}
	outcomes, _ := a.hub.Reader().Announcements(ctx, a.suppressedFrom, a.scanned)
	suppressed := batch{summary: &summary{}}
	items, _ := a.unreadItems(ctx, a.suppressedFrom, a.scanned, now)
	for _, it := range items {
		if isSuppressed(outcomes[it.seq]) {
			suppressed.items = append(suppressed.items, it)
		}
	}
	a.suppressedFrom = 0
	_ = engine.OpSaveSuppressedSeq.Do(ctx, a.hub, 0)
	if !a.announce(ctx, suppressed, now, dnd) {
		a.due = append(a.due, suppressed)
	}
	return dnd.recheckAt
}
