package notify

import (
	"context"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine"
)

const (
	mutedKey    = "muted_until"
	deferredKey = "hushed_seq" // saved under this name by released versions
)

// Mute stops all notifications until a time; one in the past unmutes. It survives a restart.
func Mute(ctx context.Context, hub *engine.WorkEngine, until time.Time) error {
	defer hub.Changed()
	return saveNumber(ctx, hub, mutedKey, until.Unix())
}

func saveNumber(ctx context.Context, hub *engine.WorkEngine, name string, n int64) error {
	return hub.Store().SetState(context.WithoutCancel(ctx), name, strconv.FormatInt(n, 10))
}

// MutedUntil returns the time that [Mute] was last given.
func MutedUntil(ctx context.Context, hub *engine.WorkEngine) time.Time {
	return time.Unix(savedNumber(ctx, hub, mutedKey), 0)
}

// savedNumber is 0 if there is none, or the store cannot be read.
func savedNumber(ctx context.Context, hub *engine.WorkEngine, name string) int64 {
	saved, _ := hub.Store().State(ctx, name)
	n, _ := strconv.ParseInt(saved, 10, 64)
	return n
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

func (a *Announcer) markDeferred(ctx context.Context, seq int64) {
	if a.deferredFrom == 0 || seq < a.deferredFrom {
		a.deferredFrom = seq
		_ = saveNumber(ctx, a.hub, deferredKey, seq) // at worst, a restart loses the summary
	}
}

// announceDeferred shows one summary of the deferred messages that are still unread, once Do Not Disturb is over.
func (a *Announcer) announceDeferred(ctx context.Context, now time.Time, dnd doNotDisturb) (next time.Time) {
	if a.deferredFrom == 0 {
		return next
	}
	if dnd.on() {
		return dnd.recheckAt
	}
	outcomes, _ := a.hub.Store().Announcements(ctx, a.deferredFrom, a.scanned)
	deferred := batch{summary: &summary{}}
	items, _ := a.unreadItems(ctx, a.deferredFrom, a.scanned, now)
	for _, it := range items {
		if isDeferred(outcomes[it.seq]) {
			deferred.items = append(deferred.items, it)
		}
	}
	a.deferredFrom = 0
	_ = saveNumber(ctx, a.hub, deferredKey, 0)
	if !a.announce(ctx, deferred, now, dnd) {
		a.due = append(a.due, deferred)
	}
	return next
}
