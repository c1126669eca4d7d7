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

	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

const (
	// What may wait for, or be in, a commit. Beyond it, sources stop reading.
	queueBytes  = 8 << 20
	leastWeight = 256
	// Repeats wait this long for a commit to ride along with.
	lazyDelay      = 500 * time.Millisecond
	maxLazyRepeats = 1 << 17
	retryDelay     = 500 * time.Millisecond
	// No key is pruned sooner after its last receipt, so until then the map is right.
	trustedFor = 23 * time.Hour
)

// Counts tallies what became of messages.
type Counts struct{ New, Repeated, Rejected atomic.Int64 }

// Delivery is what one source hands over for one commit.
type Delivery struct {
	Messages   []store.Message
	Rejections []store.Rejection
	Mended     []int64 // the ids of rejections that this takes the place of
	Loss       *store.Loss
	// Checkpoint, if set, is saved under CheckpointName.
	CheckpointName, Checkpoint string
	// Mark, if set, is saved under MarkName, as by [store.Tx.SetMark].
	MarkName, Mark string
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
	// Lost is called after a commit that may have added a loss.
	Lost func()
	// Failing gets why commits fail, and nil once they work again.
	Failing func(error)
	// Repair mends a damaged store.
	Repair func(context.Context) error
}

// Intake is the queue in front of the store.
type Intake struct {
	Options
	Total Counts

	queue chan *Delivery
	room  *semaphore.Weighted // first come, first served: a flood cannot starve other sources

	// Owned by Run.
	seen         *seen
	repeats      []store.Repeat
	listed       []store.Repeat
	rejectionLog rejectionLog
}

// New returns an intake that queues deliveries until it is run.
func New(options Options) *Intake {
	return &Intake{Options: options, queue: make(chan *Delivery, queueBytes/leastWeight), room: semaphore.NewWeighted(queueBytes)}
}

// Submit queues a delivery. It blocks while the queue is full.
func (in *Intake) Submit(ctx context.Context, d Delivery) error {
	size := len(d.Checkpoint)
	for i := range d.Messages {
		size += d.Messages[i].Size()
	}
	for i := range d.Rejections {
		size += leastWeight + len(d.Rejections[i].Input)
	}
	d.weight = int64(min(max(size, leastWeight), queueBytes))
	if err := in.room.Acquire(ctx, d.weight); err != nil {
		return err
	}
	in.queue <- &d // has a place for whatever got room
	return nil
}

// Run works until ctx ends. It then commits what is queued, and returns the
// error if that fails.
func (in *Intake) Run(ctx context.Context) error {
	in.warm(ctx)
	var b batch
	var lazy <-chan time.Time
	for {
		due := false
		select {
		case d := <-in.queue:
			b.deliveries = append(b.deliveries, d)
		case <-lazy:
			lazy, due = nil, true
		case <-in.DB.Damaged():
			due = true
			if err := in.repair(ctx); err != nil {
				in.Failing(err)
			}
		case <-ctx.Done():
			return in.process(ctx, &b, true)
		}
		if err := in.process(ctx, &b, due); err != nil {
			return err
		}
		if lazy == nil && in.unsaved() > 0 {
			lazy = time.After(lazyDelay)
		}
	}
}

func (in *Intake) unsaved() int { return len(in.repeats) + len(in.listed) }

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
	// They may name rows that are lost.
	in.seen = newSeen(in.MapSize)
	in.repeats, in.listed = nil, nil
	return in.Repair(ctx)
}

// process takes all that has arrived, and waits for nothing more. It fails only
// if ctx ends while the store cannot be written.
func (in *Intake) process(ctx context.Context, b *batch, due bool) error {
	defer b.reset()
	for range len(in.queue) {
		b.deliveries = append(b.deliveries, <-in.queue)
	}
	in.sift(b)
	if b.needsCommit() || due && in.unsaved() > 0 || in.unsaved() >= maxLazyRepeats {
		if err := in.commitPatiently(ctx, b); err != nil {
			return err
		}
	} else if len(b.deliveries) == 0 {
		return nil
	}
	in.finish(b)
	return nil
}

// sift counts the repeats that the map knows, and leaves the rest to the store.
func (in *Intake) sift(b *batch) {
	now := in.Now().Unix()
	for _, d := range b.deliveries {
		b.note(d, now)
		for i := range d.Messages {
			m := &d.Messages[i]
			known := in.seen.find(m.Key)
			if known == nil || now-known.Last > int64(trustedFor/time.Second) {
				m.First = now
				b.misses = append(b.misses, m)
				continue
			}
			known.Last = max(known.Last, now)
			if m.Listed {
				in.listed = append(in.listed, store.Repeat{Seq: known.Seq, At: now})
			} else {
				known.Count++
				in.repeats = append(in.repeats, store.Repeat{Seq: known.Seq, At: now})
			}
			m.Receipt = *known
		}
	}
}

// commitPatiently keeps the batch until the store takes it. Meanwhile nothing is
// acknowledged, the queue fills, and the backends keep what we do not read.
func (in *Intake) commitPatiently(ctx context.Context, b *batch) error {
	for {
		err := in.DB.Update(context.WithoutCancel(ctx), func(tx *store.Tx) error {
			if err := tx.Repeat(in.repeats); err != nil {
				return err
			}
			if err := tx.Refresh(in.listed); err != nil {
				return err
			}
			return b.write(tx)
		})
		in.Failing(err)
		if err == nil {
			break
		}
		if errors.Is(err, store.ErrDamaged) {
			clear(b.checkpoints) // they may cover what is lost
			in.Failing(in.repair(ctx))
		}
		if !wait.Sleep(ctx, retryDelay) {
			return err
		}
	}
	in.repeats, in.listed = in.repeats[:0], in.listed[:0]
	b.committed()
	return nil
}

// finish tells everyone who waits for the batch, products first.
func (in *Intake) finish(b *batch) {
	var fresh []*store.Message
	for _, m := range b.misses {
		if m.New() {
			fresh = append(fresh, m)
		}
	}
	for _, d := range b.deliveries {
		in.count(d)
	}
	if len(b.troubled) > 0 {
		in.Lost()
	}
	in.Stored(fresh)

	var weight int64
	for _, d := range b.deliveries {
		weight += d.weight
		if d.Committed != nil {
			d.Committed(d.Messages)
		}
	}
	in.room.Release(weight)
	for _, m := range b.misses {
		in.seen.put(m.Key, m.Receipt)
	}
}
