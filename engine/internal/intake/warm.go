package intake

import (
	"context"
	"sync"
)

// While the map is being filled, the store is asked. For more messages than
// these at once, as in a replay, waiting for the map is faster.
const largeBatch = 2048

// warming is a map that is being filled from the store, while the intake works with another.
type warming struct {
	filled chan *seen // nil once it was taken
	cancel context.CancelFunc
	done   sync.WaitGroup
}

// startWarming reads the newest keys. The map is only a short cut, so a failure
// costs time and nothing else.
func (in *Intake) startWarming(ctx context.Context) {
	filled := make(chan *seen, 1)
	in.warming.filled = filled
	ctx, in.warming.cancel = context.WithCancel(ctx)
	in.warming.done.Go(func() {
		warm := newSeen(in.MapSize)
		_ = in.DB.RecentDigests(ctx, in.MapSize, in.Now().Add(-mapEntryTTL), warm.put)
		filled <- warm
	})
}

// stopWarming drops what was read.
func (in *Intake) stopWarming() {
	in.warming.cancel()
	in.warming.done.Wait()
	in.warming.filled = nil
}

// useWarmMap switches to the warm map. What came meanwhile is newer than what that has read.
func (in *Intake) useWarmMap(warm *seen) {
	in.warming.filled = nil
	if !in.seen.full() {
		warm.putAll(in.seen)
		in.seen = warm
	}
}

func (in *Intake) awaitWarmMapForLargeBatch(b *batch) {
	if in.warming.filled != nil && b.messages() > largeBatch {
		in.useWarmMap(<-in.warming.filled)
	}
}
