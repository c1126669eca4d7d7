// Package intake decides which messages are new, and commits them. One
// goroutine does both, for all sources.
package intake

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/pushpipe/pushpipe/engine/internal/signal"
	"github.com/pushpipe/pushpipe/store"
)

const (
	// What may wait for, or be in, a commit. Beyond it, sources stop reading.
	queueBytes  = 8 << 20
	leastWeight = 256
	// Repeats and rejections wait this long for a commit to ride along with.
	lazyDelay      = 500 * time.Millisecond
	maxLazyRepeats = 1 << 17
	retryDelay     = 500 * time.Millisecond
	// No key is pruned sooner after its last receipt, so until then the map is right.
	trustedFor = 23 * time.Hour
)

// Counts tallies what became of messages.
type Counts struct{ New, Repeated, Rejected atomic.Int64 }

// Delivery is a group of messages from one source.
type Delivery struct {
	Messages []store.Message
	// Checkpoint, if set, is saved under CheckpointName in the same commit.
	CheckpointName, Checkpoint string
	// Committed, if set, gets the messages with their receipts once they are on
	// disk. It runs on the intake's goroutine, and must not block.
	Committed func([]store.Message)
	Counts    *Counts
	weight    int64
}

// Options configures an [Intake]. Its functions run on the intake's goroutine.
type Options struct {
	DB      *store.DB
	Log     *slog.Logger
	Now     func() time.Time
	MapSize int
	// Stored gets the new messages of each batch, which may be none.
	Stored func(fresh []*store.Message)
	// Failing gets why commits fail, and nil once they work again.
	Failing func(error)
	// Repair mends a damaged store.
	Repair func(context.Context) error
}

// Intake is the queue in front of the store.
type Intake struct {
	Options
	Total Counts

	queue      chan Delivery
	room       *semaphore.Weighted // first come, first served: a flood cannot starve other sources
	rejections rejections

	// Owned by Run.
	seen    *seen
	repeats []store.Repeat
	misses  []*store.Message
}

// New returns an intake that queues deliveries until it is run.
func New(options Options) *Intake {
	return &Intake{
		Options: options, queue: make(chan Delivery, queueBytes/leastWeight), room: semaphore.NewWeighted(queueBytes),
		rejections: rejections{ready: signal.NewFlag()},
	}
}

// Submit queues a delivery. It blocks while the queue is full.
func (in *Intake) Submit(ctx context.Context, d Delivery) error {
	size := len(d.Checkpoint)
	for i := range d.Messages {
		size += d.Messages[i].Size()
	}
	d.weight = int64(min(max(size, leastWeight), queueBytes))
	if err := in.room.Acquire(ctx, d.weight); err != nil {
		return err
	}
	in.queue <- d // has a place for whatever got room
	return nil
}

// Run works until ctx ends. It then commits what is queued, and returns the
// error if that fails.
func (in *Intake) Run(ctx context.Context) error {
	in.warm(ctx)
	var batch []Delivery
	var lazy <-chan time.Time
	for {
		due := false
		select {
		case d := <-in.queue:
			batch = append(batch, d)
		case <-in.rejections.ready:
		case <-lazy:
			lazy, due = nil, true
		case <-in.DB.Damaged():
			due = true
			if err := in.repair(ctx); err != nil {
				in.Failing(err)
			}
		case <-ctx.Done():
			return in.process(ctx, in.drain(batch), true)
		}
		batch = in.drain(batch)
		if err := in.process(ctx, batch, due); err != nil {
			return err
		}
		clear(batch)
		batch = batch[:0]
		if lazy == nil && (len(in.repeats) > 0 || in.rejections.waiting()) {
			lazy = time.After(lazyDelay)
		}
	}
}

// drain takes all that has arrived, and waits for nothing more.
func (in *Intake) drain(batch []Delivery) []Delivery {
	for range len(in.queue) {
		batch = append(batch, <-in.queue)
	}
	return batch
}

// warm fills the map with the newest keys. The map is only a short cut, so a
// failure costs time and nothing else.
func (in *Intake) warm(ctx context.Context) {
	in.seen = newSeen(in.MapSize)
	last, err := in.DB.LastSeq(ctx)
	if err != nil {
		return
	}
	for m, err := range in.DB.Fetch(ctx, store.Query{Detail: store.KeysOnly, OldestFirst: true, After: last - int64(in.MapSize)}) {
		if err != nil {
			return
		}
		in.seen.put(m.Key, m.Receipt)
	}
}

func (in *Intake) repair(ctx context.Context) error {
	in.seen, in.repeats = newSeen(in.MapSize), nil // they may name rows that are lost
	return in.Repair(ctx)
}

// process fails only if ctx ends while the store cannot be written.
func (in *Intake) process(ctx context.Context, batch []Delivery, due bool) error {
	checkpoints := in.sift(batch)
	rejections := in.rejections.take(due)
	waiting := len(in.repeats) > 0 && due || len(in.repeats) >= maxLazyRepeats || len(rejections) > 0
	if len(in.misses) > 0 || len(checkpoints) > 0 || waiting {
		if err := in.commitPatiently(ctx, checkpoints, rejections); err != nil {
			return err
		}
	} else if len(batch) == 0 {
		return nil
	}
	in.finish(batch)
	return nil
}

// sift counts the repeats that the map knows, and leaves the rest in misses.
func (in *Intake) sift(batch []Delivery) (checkpoints map[string]string) {
	now := in.Now().Unix()
	for _, d := range batch {
		for i := range d.Messages {
			m := &d.Messages[i]
			known := in.seen.find(m.Key)
			if known == nil || now-known.Last > int64(trustedFor/time.Second) {
				m.First = now
				in.misses = append(in.misses, m)
				continue
			}
			known.Last, known.Count = max(known.Last, now), known.Count+1
			m.Receipt = *known
			in.repeats = append(in.repeats, store.Repeat{Seq: known.Seq, At: now})
		}
		if d.Checkpoint != "" {
			if checkpoints == nil {
				checkpoints = map[string]string{}
			}
			checkpoints[d.CheckpointName] = d.Checkpoint
		}
	}
	return checkpoints
}

// commitPatiently keeps the batch until the store takes it. Meanwhile nothing is
// acknowledged, the queue fills, and the backends keep what we do not read.
func (in *Intake) commitPatiently(ctx context.Context, checkpoints map[string]string, rejections []store.Rejection) error {
	receipts := make([]store.Receipt, 0, len(in.misses))
	misses := func(yield func(store.Message) bool) {
		for _, m := range in.misses {
			if !yield(*m) {
				return
			}
		}
	}
	commit := func(tx *store.Tx) error {
		for name, value := range checkpoints {
			if err := tx.SetState(name, value); err != nil {
				return err
			}
		}
		if err := tx.Repeat(in.repeats); err != nil {
			return err
		}
		if err := tx.Reject(rejections); err != nil {
			return err
		}
		receipts = receipts[:0]
		return tx.Store(misses, func(m *store.Message) { receipts = append(receipts, m.Receipt) })
	}
	for {
		err := in.DB.Update(context.WithoutCancel(ctx), commit)
		if in.Failing(err); err == nil {
			break
		}
		if errors.Is(err, store.ErrDamaged) {
			clear(checkpoints) // they may cover what is lost
			in.Failing(in.repair(ctx))
		}
		if !signal.Sleep(ctx, retryDelay) {
			return err
		}
	}
	in.repeats = in.repeats[:0]
	for i, m := range in.misses {
		m.Receipt = receipts[i]
	}
	return nil
}

// finish tells everyone who waits for the batch, products first.
func (in *Intake) finish(batch []Delivery) {
	var fresh []*store.Message
	for _, m := range in.misses {
		if m.Count == 1 {
			fresh = append(fresh, m)
		}
	}
	for _, d := range batch {
		in.count(d)
	}
	in.Stored(fresh)

	var weight int64
	for _, d := range batch {
		if weight += d.weight; d.Committed != nil {
			d.Committed(d.Messages)
		}
	}
	in.room.Release(weight)
	for _, m := range in.misses {
		in.seen.put(m.Key, m.Receipt)
	}
	clear(in.misses)
	in.misses = in.misses[:0]
}

func (in *Intake) count(d Delivery) {
	debug := in.Log.Enabled(context.Background(), slog.LevelDebug)
	var fresh int64
	for i := range d.Messages {
		m := &d.Messages[i]
		if m.Count == 1 {
			fresh++
		}
		if debug {
			in.Log.Debug("message", "source", m.Source, "appname", m.App, "uid", m.UID, "msgid", m.MsgID,
				"recv_first", m.First, "recv_last", m.Last, "recv_cnt", m.Count)
		}
	}
	for _, counts := range [...]*Counts{&in.Total, d.Counts} {
		if counts != nil {
			counts.New.Add(fresh)
			counts.Repeated.Add(int64(len(d.Messages)) - fresh)
		}
	}
}
