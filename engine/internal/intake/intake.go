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
	// The most bytes that may be queued or in a commit. Beyond it, sources stop reading.
	queueBytes = 8 << 20
	minWeight  = 256
	retryDelay = 500 * time.Millisecond
	// A key is never pruned within a day of its last arrival, so a map entry is right for this long.
	mapEntryTTL = 23 * time.Hour
)

// Counts tallies what became of messages.
type Counts struct{ New, Repeated, Rejected atomic.Int64 }

// Delivery is what one source hands over for one commit.
type Delivery struct {
	Messages   []store.Message
	Rejections []store.Rejection
	Loss       *store.Loss
	// Replaces, if set, is the id of the rejected arrival that this was read from.
	Replaces int64
	// Reused, if set, describes a repeat whose text differs, to stand under Rejected.
	Reused func(*store.Message) store.Rejection
	// Checkpoint, if set, is saved under CheckpointName.
	CheckpointName, Checkpoint string
	// Mark, if set, is saved under MarkName, as by [store.Tx.SetMark].
	MarkName, Mark string
	// Committed, if set, gets the messages with their receipts once they are on
	// disk, each under the id that its backend gave it. It runs on the intake's goroutine, and must not block.
	// New messages are shared with others. If there is none, the slice is the source's again.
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

	queue    chan *Delivery
	capacity *semaphore.Weighted // first come, first served: a flood cannot starve other sources

	// Owned by Run.
	seen         *seen
	warming      warming
	unsaved      repeats
	rejectionLog rejectionLog
}

// New returns an intake that queues deliveries until it is run.
func New(options Options) *Intake {
	return &Intake{Options: options, queue: make(chan *Delivery, queueBytes/minWeight), capacity: semaphore.NewWeighted(queueBytes)}
}

// Submit queues a delivery. It blocks while the queue is full.
func (in *Intake) Submit(ctx context.Context, d Delivery) error {
	size := len(d.Checkpoint)
	for i := range d.Messages {
		size += d.Messages[i].Size()
	}
	for i := range d.Rejections {
		size += minWeight + len(d.Rejections[i].Input)
	}
	d.weight = int64(min(max(size, minWeight), queueBytes))
	if err := in.capacity.Acquire(ctx, d.weight); err != nil {
		return err
	}
	in.queue <- &d // never blocks: the channel holds more deliveries than the capacity allows
	return nil
}

// Flush returns once all that was submitted before is on disk.
func (in *Intake) Flush(ctx context.Context) error { return in.afterCommit(ctx, func() {}) }

// ForgetKeys empties the map, after keys were removed from the store. Their
// messages must have been flushed before that.
func (in *Intake) ForgetKeys(ctx context.Context) error {
	return in.afterCommit(ctx, func() {
		in.stopWarming()
		in.seen.reset()
	})
}

// afterCommit runs do on the intake's goroutine, behind all that is queued, and waits for it.
func (in *Intake) afterCommit(ctx context.Context, do func()) error {
	done := make(chan struct{})
	committed := func([]store.Message) {
		do()
		close(done)
	}
	if err := in.Submit(ctx, Delivery{Committed: committed}); err != nil {
		return err
	}
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Run works until ctx ends. It then commits what is queued, and returns the
// error if that fails.
func (in *Intake) Run(ctx context.Context) error {
	in.seen = newSeen(in.MapSize)
	in.startWarming(ctx)
	defer in.stopWarming()

	var b batch
	var saveTimer <-chan time.Time
	for {
		select {
		case d := <-in.queue:
			b.deliveries = append(b.deliveries, d)
		case warm := <-in.warming.filled:
			in.useWarmMap(warm)
		case <-saveTimer:
			saveTimer = nil
			in.unsaved.due = true
		case <-in.DB.Damaged():
			if err := in.repair(ctx); err != nil {
				in.Failing(err)
			}
		case <-ctx.Done():
			return in.drain(ctx, &b)
		}
		if err := in.step(ctx, &b); err != nil {
			return err
		}
		switch {
		case in.unsaved.due:
			saveTimer = time.After(0)
		case saveTimer == nil && in.unsaved.count() > 0:
			saveTimer = time.After(saveDelay)
		}
	}
}

// step deals with what has arrived, and then with some of the repeats that are due.
func (in *Intake) step(ctx context.Context, b *batch) error {
	before := in.unsaved.count()
	if err := in.process(ctx, b); err != nil {
		return err
	}
	if !in.unsaved.due && in.unsaved.count() < maxUnsavedRepeats {
		return nil
	}
	added := max(in.unsaved.count()-before, 0) // so that a flood cannot outrun the saving
	return in.saveRepeats(ctx, added+repeatsPerCommit)
}

func (in *Intake) drain(ctx context.Context, b *batch) error {
	if err := in.process(ctx, b); err != nil {
		return err
	}
	return in.saveRepeats(ctx, in.unsaved.count())
}

func (in *Intake) repair(ctx context.Context) error {
	// The map and the unsaved counts may refer to rows that the repair loses.
	in.stopWarming()
	in.seen = newSeen(in.MapSize)
	in.unsaved = repeats{}
	return in.Repair(ctx)
}

// process takes all that has arrived, and waits for nothing more. It fails only
// if ctx ends while the store cannot be written.
func (in *Intake) process(ctx context.Context, b *batch) error {
	defer b.reset()
	for range len(in.queue) {
		b.deliveries = append(b.deliveries, <-in.queue)
	}
	if len(b.deliveries) == 0 {
		return nil
	}
	in.awaitWarmMapForLargeBatch(b)
	in.filterRepeats(b)
	if b.needsCommit() {
		if err := in.commitWithRetry(ctx, b, repeatsPerBatch); err != nil {
			return err
		}
	}
	in.finish(b)
	return nil
}

func (in *Intake) saveRepeats(ctx context.Context, n int) error {
	if in.unsaved.count() == 0 {
		in.unsaved.due = false
		return nil
	}
	if err := in.commitWithRetry(ctx, &batch{}, n); err != nil {
		return err
	}
	in.Stored(nil)
	return nil
}

// filterRepeats counts the repeats that the map knows, and leaves the rest to the store.
func (in *Intake) filterRepeats(b *batch) {
	now := in.Now().Unix()
	for _, d := range b.deliveries {
		b.collect(d, now)
		for i := range d.Messages {
			m := &d.Messages[i]
			known := in.seen.find(m.Key)
			if known == nil || now-known.Last > int64(mapEntryTTL/time.Second) || !known.content.Matches(m) {
				m.First = now
				b.misses = append(b.misses, miss{Message: m, of: d})
				continue
			}
			known.Last = max(known.Last, now)
			if m.Listed {
				in.unsaved.listed = append(in.unsaved.listed, store.Repeat{Seq: known.Seq, At: now})
			} else {
				known.Count++
				in.unsaved.sent = append(in.unsaved.sent, store.Repeat{Seq: known.Seq, At: now})
			}
			m.Receipt = known.Receipt
		}
	}
}

// commitWithRetry tries until the store takes the batch. Meanwhile nothing is
// acknowledged, the queue fills, and the backends keep what we do not read.
func (in *Intake) commitWithRetry(ctx context.Context, b *batch, maxRepeats int) error {
	for {
		counts := in.unsaved.oldest(maxRepeats)
		err := in.DB.Update(context.WithoutCancel(ctx), func(tx *store.Tx) error {
			if err := counts.write(tx); err != nil {
				return err
			}
			return b.write(tx)
		})
		in.Failing(err)
		if err == nil {
			in.unsaved.drop(counts)
			b.committed()
			return nil
		}
		if errors.Is(err, store.ErrDamaged) {
			clear(b.checkpoints) // a source must fetch again what the repair loses
			in.Failing(in.repair(ctx))
		}
		if !wait.Sleep(ctx, retryDelay) {
			return err
		}
	}
}

// finish tells everyone who waits for the batch, products first.
func (in *Intake) finish(b *batch) {
	for _, d := range b.deliveries {
		in.count(d)
	}
	if b.hasRecords || len(b.rejections) > 0 {
		in.Lost()
	}
	in.Stored(b.fresh())
	for _, m := range b.misses {
		if m.storedAs == m.MsgID { // the map does not know versions
			in.seen.put(m.Key, m.Receipt, m.Digest)
		}
	}

	var weight int64
	for _, d := range b.deliveries {
		weight += d.weight
		if d.Committed != nil {
			d.Committed(d.Messages)
		}
	}
	in.capacity.Release(weight)
}
