package notify

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// pace is the timing of a lane.
type pace struct {
	calm    time.Duration // after this long without a message, an app's summary is shown
	longest time.Duration // no message waits longer
	gap     time.Duration // this long without a message ends a burst
}

var (
	usualPace  = pace{calm: 3 * time.Second, longest: 7 * time.Second, gap: 10 * time.Second}
	urgentPace = pace{calm: 400 * time.Millisecond, longest: time.Second, gap: 5 * time.Second}
)

const (
	// An app's burst begins with this many toasts of their own, and a lane shows
	// no more than this many at once: they may be the start of a backlog.
	singles = 2
	// This many from different apps, and no more after them, are no backlog.
	few = 4
)

// item is a message that deserves a notification.
type item struct {
	key      store.Key // without its msgid
	seq      int64
	priority int
	thread   string // its collapse key
	arrived  time.Time
}

// burst is the messages of one app that come close together.
type burst struct {
	last    time.Time
	alone   int // toasts of their own so far
	waiting []item
	summary *summary
}

// summary is a toast for many messages. It is updated in place for as long as its apps go on.
type summary struct {
	digest
	began, widened time.Time // the latter when it last took in another app
}

// lane decides when the messages of one urgency are shown, and whether alone. It
// does nothing itself, and reads no clock.
type lane struct {
	pace
	bursts map[string]*burst // by app
	recent []time.Time       // of the last toasts of their own
	newest *summary
}

// showing is a toast that is due: of one item, or a summary that has these new ones.
type showing struct {
	items   []item
	summary *summary
}

func newLane(p pace) *lane { return &lane{pace: p, bursts: map[string]*burst{}} }

func (l *lane) add(it item) {
	b := l.bursts[it.key.App]
	if b == nil || len(b.waiting) == 0 && it.arrived.Sub(b.last) >= l.gap {
		b = &burst{}
		l.bursts[it.key.App] = b
	}
	b.last = it.arrived
	if it.thread != "" {
		// Only the last few are looked at, or a long backlog would take quadratic time.
		for i := max(len(b.waiting)-16, 0); i < len(b.waiting); i++ {
			if old := &b.waiting[i]; old.thread == it.thread && old.key == it.key {
				old.seq, old.priority = it.seq, it.priority
				return
			}
		}
	}
	b.waiting = append(b.waiting, it)
}

func (l *lane) dueAt(b *burst) time.Time {
	return earlier(b.last.Add(l.calm), b.waiting[0].arrived.Add(l.longest))
}

// earlier takes the zero time for none.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// next is when take has something to give at the latest, and first the oldest seq that waits.
func (l *lane) next() (at time.Time, first int64) {
	first = math.MaxInt64
	for _, b := range l.bursts {
		if len(b.waiting) > 0 {
			at = earlier(at, l.dueAt(b))
		}
		for _, it := range b.waiting { // a revision takes the place of an older one, so they are in no order
			first = min(first, it.seq)
		}
	}
	return at, first
}

// take returns the toasts that are due.
func (l *lane) take(now time.Time) (due []showing) {
	var lone, crowded []*burst
	loneItems := 0
	for app, b := range l.bursts {
		switch {
		case len(b.waiting) == 0 && now.Sub(b.last) >= l.gap:
			delete(l.bursts, app)
		case len(b.waiting) == 0:
		case b.summary == nil && b.alone+len(b.waiting) <= singles:
			lone = append(lone, b)
			loneItems += len(b.waiting)
		default:
			crowded = append(crowded, b)
		}
	}
	isDue := func(b *burst) bool { return !now.Before(l.dueAt(b)) }
	l.recent = slices.DeleteFunc(l.recent, func(shown time.Time) bool { return now.Sub(shown) >= l.longest })
	inBacklog := l.newest != nil && len(l.newest.perApp) > singles && now.Sub(l.newest.widened) <= l.longest+l.calm
	switch {
	case !inBacklog && len(l.recent)+loneItems <= singles, !inBacklog && len(crowded) < 2 && loneItems <= few && slices.ContainsFunc(lone, isDue):
		due = l.alone(lone, now)
	default:
		crowded = append(crowded, lone...)
	}
	if slices.ContainsFunc(crowded, isDue) {
		due = append(due, l.summed(crowded, inBacklog, now)...)
	}
	return due
}

func (l *lane) alone(bursts []*burst, now time.Time) (due []showing) {
	for _, b := range bursts {
		for _, it := range b.waiting {
			due, l.recent = append(due, showing{items: []item{it}}), append(l.recent, now)
			b.alone++
		}
		b.waiting = nil
	}
	slices.SortFunc(due, func(a, b showing) int { return cmp.Compare(a.items[0].seq, b.items[0].seq) })
	return due
}

// summed gives apps that begin a burst at about the same time one summary.
func (l *lane) summed(bursts []*burst, inBacklog bool, now time.Time) (due []showing) {
	for _, b := range bursts {
		if b.summary == nil {
			if l.newest == nil || !inBacklog && now.Sub(l.newest.began) > l.longest {
				l.newest = &summary{began: now}
			}
			b.summary, l.newest.widened = l.newest, now
		}
		i := slices.IndexFunc(due, func(s showing) bool { return s.summary == b.summary })
		if i < 0 {
			i, due = len(due), append(due, showing{summary: b.summary})
		}
		due[i].items, b.waiting = append(due[i].items, b.waiting...), nil
	}
	return due
}
