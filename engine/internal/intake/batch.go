package intake

import "github.com/pushpipe/pushpipe/store"

// batch is what arrived during the last commit.
type batch struct {
	deliveries  []*Delivery
	misses      []*store.Message // those that the map does not know
	troubled    []*Delivery      // those with rejections or a loss
	checkpoints map[string]string
	marks       map[string]string

	// What the last write found. It counts only once that is committed.
	outcomes   []outcome
	rejections []store.Rejection
}

type outcome struct {
	store.Receipt
	listed, outdated bool
}

// note takes in all of a delivery but its messages.
func (b *batch) note(d *Delivery, now int64) {
	if len(d.Rejections)+len(d.Mended) > 0 || d.Loss != nil {
		b.troubled = append(b.troubled, d)
	}
	for i := range d.Rejections {
		d.Rejections[i].LastAt = now
	}
	if d.Mark != "" {
		if b.marks == nil {
			b.marks = map[string]string{}
		}
		b.marks[d.MarkName] = d.Mark
	}
	if d.Checkpoint != "" {
		if b.checkpoints == nil {
			b.checkpoints = map[string]string{}
		}
		b.checkpoints[d.CheckpointName] = d.Checkpoint
	}
}

func (b *batch) needsCommit() bool {
	return len(b.misses)+len(b.troubled)+len(b.checkpoints)+len(b.marks) > 0
}

// write can be called again after a failure.
func (b *batch) write(tx *store.Tx) error {
	for name, value := range b.checkpoints {
		if err := tx.SetState(name, value); err != nil {
			return err
		}
	}
	for name, value := range b.marks {
		if err := tx.SetMark(name, value); err != nil {
			return err
		}
	}
	if err := b.writeTrouble(tx); err != nil {
		return err
	}
	misses := func(yield func(store.Message) bool) {
		for _, m := range b.misses {
			if !yield(*m) {
				return
			}
		}
	}
	b.outcomes = b.outcomes[:0]
	return tx.Store(misses, func(m *store.Message) { b.outcomes = append(b.outcomes, outcome{m.Receipt, m.Listed, m.Outdated}) })
}

func (b *batch) writeTrouble(tx *store.Tx) error {
	b.rejections = nil
	for _, d := range b.troubled {
		b.rejections = append(b.rejections, d.Rejections...)
		if err := tx.DropRejections(d.Mended); err != nil {
			return err
		}
		if d.Loss == nil {
			continue
		}
		if err := tx.AddLoss(*d.Loss); err != nil {
			return err
		}
	}
	return tx.Reject(b.rejections)
}

// committed gives the deliveries what the store found.
func (b *batch) committed() {
	for i, m := range b.misses {
		found := b.outcomes[i]
		m.Receipt, m.Listed, m.Outdated = found.Receipt, found.listed, found.outdated
	}
	rest := b.rejections
	for _, d := range b.troubled {
		rest = rest[copy(d.Rejections, rest):]
	}
}

// fresh returns the new messages, for others to keep.
func (b *batch) fresh() []*store.Message {
	var fresh []*store.Message
	for _, m := range b.misses {
		if m.New() {
			fresh = append(fresh, m)
		}
	}
	if len(fresh) < b.messages() {
		for i, m := range fresh {
			fresh[i] = new(*m) // or it would keep the repeats around it in memory
		}
	}
	return fresh
}

func (b *batch) messages() int {
	total := 0
	for _, d := range b.deliveries {
		total += len(d.Messages)
	}
	return total
}

// reset keeps the room, and lets go of the messages.
func (b *batch) reset() {
	clear(b.deliveries)
	clear(b.misses)
	*b = batch{deliveries: b.deliveries[:0], misses: b.misses[:0], outcomes: b.outcomes[:0]}
}
