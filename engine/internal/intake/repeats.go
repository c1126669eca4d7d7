package intake

import (
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// Saving the counts of a large replay takes longer than reading it, so it is
// kept out of the way of the new message that stands behind it.
const (
	// This many are saved along with a batch, which costs its commit almost nothing.
	repeatsPerBatch = 256
	// The rest are saved after this delay, or once there are this many.
	saveDelay         = 500 * time.Millisecond
	maxUnsavedRepeats = 1 << 17
	// Then they are saved this many at a time, between batches.
	repeatsPerCommit = 8192
)

// repeats are receipts that the map has counted and the store has not.
type repeats struct {
	sent   []store.Repeat
	listed []store.Repeat // see [store.Message.Listed]
	due    bool
}

func (r *repeats) count() int { return len(r.sent) + len(r.listed) }

// oldest returns at most n of each kind.
func (r *repeats) oldest(n int) repeats {
	return repeats{sent: r.sent[:min(n, len(r.sent))], listed: r.listed[:min(n, len(r.listed))]}
}

// drop removes what oldest has returned.
func (r *repeats) drop(saved repeats) {
	r.sent = r.sent[len(saved.sent):]
	r.listed = r.listed[len(saved.listed):]
	if r.count() == 0 {
		*r = repeats{} // lets go of a replay's memory
	}
}

func (r *repeats) write(tx *store.Tx) error {
	if err := tx.Repeat(r.sent); err != nil {
		return err
	}
	return tx.Refresh(r.listed)
}
