package server

import (
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// Every commit counts as a change, so the states are compared at most this often.
const statesEvery = 20 * time.Millisecond

// sendStates sends every state at once, ahead of any message, and then each change until ctx ends.
func (c *connection) sendStates(ctx context.Context) {
	uid := c.feed.Product().UID
	known := c.States(uid)
	if writeLines(c, known...) != nil {
		return
	}
	c.sender.Go(func() {
		changed, stop := c.Watch()
		defer stop()
		for wait.Sleep(ctx, statesEvery) {
			select {
			case <-changed:
			case <-ctx.Done():
				return
			}
			current := c.States(uid)
			if writeLines(c, stateChanges(known, current)...) != nil {
				return
			}
			known = current
		}
	})
}

// stateChanges lists what differs. An account that has gone is signed out, and a source that has gone is offline.
func stateChanges(before, after []pipe.State) (changes []pipe.State) {
	type key struct{ source, account string }
	remaining := map[key]string{}
	for _, s := range before {
		remaining[key{s.Source, s.Account}] = s.State
	}
	for _, s := range after {
		if remaining[key{s.Source, s.Account}] != s.State {
			changes = append(changes, s)
		}
		delete(remaining, key{s.Source, s.Account})
	}
	for _, s := range before {
		last, gone := remaining[key{s.Source, s.Account}]
		s.State = pipe.Offline
		if s.Account != "" {
			s.State = pipe.SignedOut
		}
		if gone && last != s.State {
			changes = append(changes, s)
		}
	}
	return changes
}
