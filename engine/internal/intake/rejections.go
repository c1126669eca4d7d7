package intake

import (
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/signal"
	"github.com/pushpipe/pushpipe/store"
)

// A flood of bad frames is counted in full, but logged only this much.
const loggedPerMinute = 30

// rejections holds what waits for the next lazy commit.
type rejections struct {
	ready signal.Flag

	mu      sync.Mutex
	pending []store.Rejection
	minute  time.Time
	logged  int
}

// Reject counts, logs and keeps an unusable message. It never blocks for long.
func (in *Intake) Reject(source string, counts *Counts, rejection *frame.Rejection) {
	in.Total.Rejected.Add(1)
	counts.Rejected.Add(1)

	r, now := &in.rejections, in.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if minute := now.Truncate(time.Minute); !minute.Equal(r.minute) {
		r.minute, r.logged = minute, 0
	}
	if r.logged++; r.logged <= loggedPerMinute {
		in.Log.Warn("rejected a message", "source", source, "reason", rejection.Reason)
	} else if r.logged == loggedPerMinute+1 {
		in.Log.Warn("further rejections in this minute are counted but not logged")
	}
	if len(r.pending) < store.MaxRejections {
		r.pending = append(r.pending, store.Rejection{
			Source: source, Reason: rejection.Reason, Excerpt: rejection.Excerpt, LastAt: now.Unix(), Count: 1,
		})
		r.ready.Raise()
	}
}

func (r *rejections) waiting() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.pending) > 0
}

func (r *rejections) take(due bool) (taken []store.Rejection) {
	if due {
		r.mu.Lock()
		defer r.mu.Unlock()
		taken, r.pending = r.pending, nil
	}
	return taken
}
