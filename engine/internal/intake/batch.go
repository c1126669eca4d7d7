package intake

import "github.com/pushpipe/pushpipe/store"

// batch is what arrived during the last commit.
type batch struct {
	deliveries  []*Delivery
	misses      []miss
	checkpoints map[string]string
	marks       map[string]string
	hasRecords  bool // some delivery has rejections, replaces one, or has a loss

	// What the last write found. It counts only once that is committed.
	outcomes   []outcome
	rejections []store.Rejection
	rejectedIn []*Delivery // for each of rejections
}

// miss is a message that the map does not know to be a plain repeat.
type miss struct {
	*store.Message
	of       *Delivery
	storedAs string // its msgid, or that of a version
}

type outcome struct {
	store.Receipt
	msgid            string
	digest           store.Digest
	listed, outdated bool
}

// collect adds everything in a delivery except its messages.
func (b *batch) collect(d *Delivery, now int64) {
	b.hasRecords = b.hasRecords || len(d.Rejections) > 0 || d.Replaces != 0 || d.Loss != nil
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
	return b.hasRecords || len(b.misses)+len(b.checkpoints)+len(b.marks) > 0
}

// write can be called again after a failure.
func (b *batch) write(tx *store.Tx) error {
	for name, value := range b.checkpoints {
		if err := tx.SetCheckpoint(name, value); err != nil {
			return err
		}
	}
	for name, value := range b.marks {
		if err := tx.SetMark(name, value); err != nil {
			return err
		}
	}
	b.outcomes = b.outcomes[:0]
	b.rejections, b.rejectedIn = nil, nil
	if err := b.writeRecords(tx); err != nil {
		return err
	}
	misses := func(yield func(store.Message) bool) {
		for _, m := range b.misses {
			if !yield(*m.Message) {
				return
			}
		}
	}
	if err := tx.Store(misses, b.stored); err != nil {
		return err
	}
	return tx.Reject(b.rejections)
}

// writeRecords writes the losses, and collects the rejections.
func (b *batch) writeRecords(tx *store.Tx) error {
	for _, d := range b.deliveries {
		for _, r := range d.Rejections {
			b.reject(d, r)
		}
		if d.Replaces != 0 {
			if err := tx.DropRejectedArrival(d.Replaces); err != nil {
				return err
			}
		}
		if d.Loss != nil {
			if err := tx.AddLoss(*d.Loss); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *batch) reject(d *Delivery, r store.Rejection) {
	b.rejections = append(b.rejections, r)
	b.rejectedIn = append(b.rejectedIn, d)
}

// stored takes what the store found for the next miss.
func (b *batch) stored(m *store.Message) {
	sent := b.misses[len(b.outcomes)]
	b.outcomes = append(b.outcomes, outcome{m.Receipt, m.MsgID, m.Digest, m.Listed, m.Outdated})
	if m.Differs && sent.of.Reused != nil {
		r := sent.of.Reused(m)
		r.LastAt = sent.First
		b.reject(sent.of, r)
	}
}

// committed gives the deliveries what the store found.
func (b *batch) committed() {
	for i, found := range b.outcomes {
		m := &b.misses[i]
		m.Receipt, m.Digest, m.storedAs = found.Receipt, found.digest, found.msgid
		m.Listed, m.Outdated = found.listed, found.outdated
	}
	for _, d := range b.rejectedIn {
		d.Rejections = nil
	}
	for i, d := range b.rejectedIn {
		d.Rejections = append(d.Rejections, b.rejections[i])
	}
}

// fresh returns the new messages as they are stored, for others to keep.
func (b *batch) fresh() []*store.Message {
	count := 0
	for _, m := range b.misses {
		if m.New() {
			count++
		}
	}
	amongRepeats := count < b.messages() // then copy, or a pointer would keep the repeats in memory
	fresh := make([]*store.Message, 0, count)
	for _, m := range b.misses {
		if !m.New() {
			continue
		}
		kept := m.Message
		if amongRepeats || m.storedAs != m.MsgID {
			kept = new(*m.Message)
			kept.MsgID = m.storedAs
		}
		fresh = append(fresh, kept)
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

// reset keeps the slices for reuse, and releases the messages.
func (b *batch) reset() {
	clear(b.deliveries)
	clear(b.misses)
	*b = batch{deliveries: b.deliveries[:0], misses: b.misses[:0], outcomes: b.outcomes[:0]}
}
