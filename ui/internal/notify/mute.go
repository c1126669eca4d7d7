package notify

import (
	"context"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine"
)

const mutedState = "muted_until"

// Mute stops all notifications until a time; one in the past unmutes. It survives a restart.
func Mute(ctx context.Context, hub *engine.WorkEngine, until time.Time) error {
	defer hub.Changed()
	return hub.Store().SetState(ctx, mutedState, strconv.FormatInt(until.Unix(), 10))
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
