package notify

import (
	"context"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

const (
	mutedState  = "muted_until"
	hushedState = "hushed_seq"
)

// Mute stops all notifications until a time; one in the past unmutes. It survives a restart.
func Mute(ctx context.Context, hub *engine.WorkEngine, until time.Time) error {
	defer hub.Changed()
	return saveNumber(ctx, hub, mutedState, until.Unix())
}

func saveNumber(ctx context.Context, hub *engine.WorkEngine, name string, n int64) error {
	return hub.Store().SetState(context.WithoutCancel(ctx), name, strconv.FormatInt(n, 10))
}

// MutedUntil returns the time that [Mute] was last given.
func MutedUntil(ctx context.Context, hub *engine.WorkEngine) time.Time {
	return time.Unix(savedNumber(ctx, hub, mutedState), 0)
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

// quietness is what holds notifications back at one moment.
type quietness struct {
	muted, hours bool
	until        time.Time // when to look again
}

func (a *Announcer) quietAt(ctx context.Context, now time.Time) (q quietness) {
	until := MutedUntil(ctx, a.hub)
	q.muted, q.hours = until.After(now), a.hub.Config().Settings.Quiet(now)
	if q.muted || q.hours {
		q.until = now.Truncate(time.Minute).Add(time.Minute) // a timer may stand still during sleep
	}
	if q.muted {
		q.until = earlier(q.until, until)
	}
	return q
}

func (a *Announcer) hush(ctx context.Context, seq int64) {
	if a.hushedFrom == 0 || seq < a.hushedFrom {
		a.hushedFrom = seq
		_ = saveNumber(ctx, a.hub, hushedState, seq) // at worst, a restart loses the summary
	}
}

// endHush sums up what was held back and is still unread, once the quiet is over.
func (a *Announcer) endHush(ctx context.Context, now time.Time, quiet quietness) (next time.Time) {
	if a.hushedFrom == 0 {
		return next
	}
	if quiet.muted || quiet.hours {
		return quiet.until
	}
	outcomes, _ := a.hub.Store().Announcements(ctx, a.hushedFrom, a.scanned)
	held := showing{summary: &summary{}}
	items, _ := a.standing(ctx, a.hushedFrom, a.scanned, now)
	for _, it := range items {
		if outcome := outcomes[it.seq]; outcome == store.NotShownMuted || outcome == store.NotShownQuiet {
			held.items = append(held.items, it)
		}
	}
	a.hushedFrom = 0
	_ = saveNumber(ctx, a.hub, hushedState, 0)
	if !a.announce(ctx, held, now, quiet) {
		a.due = append(a.due, held)
	}
	return next
}
