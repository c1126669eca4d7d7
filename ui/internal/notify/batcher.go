package notify

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// item is what the notifier keeps of a message.
type item struct {
	key         store.Key // without its msgid
	seq         int64
	priority    int
	collapseKey string
	arrived     time.Time
}

func itemOf(m *store.Message, now time.Time) item {
	return item{key: store.Key{Source: m.Source, App: m.App, UID: m.UID}, seq: m.Seq, priority: m.Priority, collapseKey: m.CollapseKey, arrived: now}
}

func seqsOf(items []item) (seqs []int64) {
	for _, it := range items {
		seqs = append(seqs, it.seq)
	}
	return seqs
}

// revises reports whether it is a revision of the same message as old.
func (it item) revises(old item) bool {
	return it.collapseKey != "" && it.collapseKey == old.collapseKey && it.key == old.key
}

// burst is the messages of one app that arrive close together.
type burst struct {
	lastArrival time.Time
	singles     int // shown so far
	pending     []item
	summary     *summary
}

func countPending(bursts []*burst) (n int) {
	for _, b := range bursts {
		n += len(b.pending)
	}
	return n
}

// summary is a toast for many messages. It is updated in place while its bursts last.
type summary struct {
	group
	created    time.Time
	lastJoined time.Time // when a burst last joined it
}

// batch is a toast that is due: a single for one item, or items to add to a summary.
type batch struct {
	items   []item
	summary *summary // nil for a single
}

// batcher queues the messages of one urgency, and makes batches of them by the
// rules in policy.go. It shows nothing itself, and reads no clock.
type batcher struct {
	timing
	bursts        map[string]*burst // by app
	recentSingles []time.Time       // when those within maxDelay were shown
	newest        *summary
}

func newBatcher(t timing) *batcher { return &batcher{timing: t, bursts: map[string]*burst{}} }

// add queues an item. A revision replaces the pending item that it revises.
func (q *batcher) add(it item) {
	// Searching all pending items would take quadratic time in a long burst.
	const searched = 16
	b := q.bursts[it.key.App]
	if b == nil || q.hasEnded(b, it.arrived) {
		b = &burst{}
		q.bursts[it.key.App] = b
	}
	b.lastArrival = it.arrived
	for i := max(len(b.pending)-searched, 0); i < len(b.pending); i++ {
		if old := &b.pending[i]; it.revises(*old) {
			old.seq, old.priority = it.seq, it.priority
			return
		}
	}
	b.pending = append(b.pending, it)
}

// nextDue is when the next burst is due, or zero if nothing is pending.
func (q *batcher) nextDue() (at time.Time) {
	for _, b := range q.bursts {
		if len(b.pending) > 0 {
			at = earlier(at, q.dueAt(b))
		}
	}
	return at
}

// oldestPending is the lowest pending seq, or [math.MaxInt64] if there is none.
func (q *batcher) oldestPending() int64 {
	oldest := int64(math.MaxInt64)
	for _, b := range q.bursts {
		for _, it := range b.pending { // revisions put them out of order
			oldest = min(oldest, it.seq)
		}
	}
	return oldest
}

// take removes and returns the batches that are due.
func (q *batcher) take(now time.Time) (due []batch) {
	var short, long []*burst
	for app, b := range q.bursts {
		switch {
		case q.hasEnded(b, now):
			delete(q.bursts, app)
		case len(b.pending) == 0:
		case b.isShort():
			short = append(short, b)
		default:
			long = append(long, b)
		}
	}
	q.recentSingles = slices.DeleteFunc(q.recentSingles, func(shown time.Time) bool { return now.Sub(shown) >= q.maxDelay })
	backlog := q.inBacklog(now)
	toSummarize := long
	if !backlog && (q.singlesAtOnce(short) || q.singlesAfterWaiting(short, long, now)) {
		due = q.takeSingles(short, now)
	} else {
		toSummarize = slices.Concat(long, short)
	}
	if q.anyDue(toSummarize, now) {
		due = append(due, q.takeSummaries(toSummarize, backlog, now)...)
	}
	return due
}

func (q *batcher) takeSingles(bursts []*burst, now time.Time) (due []batch) {
	for _, b := range bursts {
		for _, it := range b.pending {
			due = append(due, batch{items: []item{it}})
			q.recentSingles = append(q.recentSingles, now)
			b.singles++
		}
		b.pending = nil
	}
	slices.SortFunc(due, func(a, b batch) int { return cmp.Compare(a.items[0].seq, b.items[0].seq) })
	return due
}

// takeSummaries returns one batch for each summary that the bursts belong to.
func (q *batcher) takeSummaries(bursts []*burst, backlog bool, now time.Time) (due []batch) {
	for _, b := range bursts {
		if b.summary == nil {
			if !q.joinsNewestSummary(backlog, now) {
				q.newest = &summary{created: now}
			}
			b.summary = q.newest
			b.summary.lastJoined = now
		}
		i := slices.IndexFunc(due, func(d batch) bool { return d.summary == b.summary })
		if i < 0 {
			i = len(due)
			due = append(due, batch{summary: b.summary})
		}
		due[i].items = append(due[i].items, b.pending...)
		b.pending = nil
	}
	return due
}

// earlier returns the earlier of two times. A zero time means never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
