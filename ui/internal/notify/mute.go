package notify

import (
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine"
)

// MutedUntil returns the time that [engine.OpMute] was last given. If the store cannot be read, nothing is muted.
func MutedUntil(ctx context.Context, hub engine.Hub) time.Time {
	state, _ := engine.OpNotifierState.Call(ctx, hub, engine.None{})
	return state.MutedUntil
}

// Tomorrow is the next morning, for "mute until tomorrow".
func Tomorrow(now time.Time) time.Time {
	const morning = 7
	return time.Date(now.Year(), now.Month(), now.Day()+1, morning, 0, 0, 0, now.Location())
}

// doNotDisturb says whether Mute or quiet hours apply at one moment.
type doNotDisturb struct {
	muted, quietHours bool
	recheckAt         time.Time
}

func (dnd doNotDisturb) on() bool { return dnd.muted || dnd.quietHours }

func (a *Announcer) doNotDisturbAt(ctx context.Context, now time.Time) (dnd doNotDisturb) {
	until := MutedUntil(ctx, a.hub)
	dnd.muted = until.After(now)
	dnd.quietHours = a.hub.Config().Settings.Quiet(now)
	if dnd.on() {
		dnd.recheckAt = now.Truncate(time.Minute).Add(time.Minute) // a longer timer would miss the time that the computer sleeps
	}
	if dnd.muted {
		dnd.recheckAt = earlier(dnd.recheckAt, until)
	}
	return dnd
}

func (a *Announcer) markSuppressed(ctx context.Context, seq int64) {
	if a.suppressedFrom == 0 || seq < a.suppressedFrom {
		a.suppressedFrom = seq
		_ = engine.OpSaveSuppressedSeq.Do(ctx, a.hub, seq) // at worst, a restart loses the summary
	}
}

// announceSuppressed shows one summary of the suppressed messages that are still unread, once Do Not Disturb is over.
func (a *Announcer) announceSuppressed(ctx context.Context, now time.Time, dnd doNotDisturb) (next time.Time) {
	if a.suppressedFrom == 0 {
		return next
	}
	if dnd.on() {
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
	return next
}
