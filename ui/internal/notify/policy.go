package notify

import (
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// This file is the toast policy: which messages get a toast, when, and whether
// they share it. Each rule is a function that changes nothing. The terms are:
//
//   - single: a toast for one message
//   - summary: a toast for many messages, which is updated in place
//   - burst: messages of one app that arrive close together
//   - backlog: bursts of many apps at once, as after a reconnect

const (
	// maxSingles is how many singles a burst gets, and how many are shown at once.
	// Any more could be the start of a backlog.
	maxSingles = 2
	// maxLateSingles is how many get singles after waiting has shown that they are no backlog.
	maxLateSingles = 4
)

// timing is how long the messages of one urgency wait.
type timing struct {
	debounce time.Duration // a burst is due after this long without a message
	maxDelay time.Duration // no message waits longer
	burstGap time.Duration // a burst ends after this long without a message
}

var (
	normalTiming = timing{debounce: 3 * time.Second, maxDelay: 7 * time.Second, burstGap: 10 * time.Second}
	urgentTiming = timing{debounce: 400 * time.Millisecond, maxDelay: time.Second, burstGap: 5 * time.Second}
)

// candidate decides whether a message gets a toast: its Outcome is shownAs, or the reason
// why not. A message that a product takes gets none, unless its app is set to "always".
func candidate(c config.Config, it item, silenced bool, dnd doNotDisturb, shownAs store.Announcement) engine.Candidate {
	setting := c.Settings.Notify[it.key.App]
	outcome := shownAs
	switch {
	case setting == config.Never:
		outcome = store.NotShownNever
	case it.priority < c.App(it.key.App).MinPriority:
		outcome = store.NotShownLow
	case silenced:
		outcome = store.NotShownSilenced
	case dnd.muted || dnd.mutedApps[it.key.App]:
		outcome = store.NotShownMuted
	case dnd.quietHours && it.priority < store.PriorityUrgent:
		outcome = store.NotShownQuiet
	}
	return engine.Candidate{Key: it.key, Seq: it.seq, Outcome: outcome, UnlessTaken: setting != config.Never && setting != config.Always}
}

// isSuppressed: a message skipped for Mute or quiet hours goes into a summary when they end.
func isSuppressed(outcome store.Announcement) bool {
	return outcome == store.NotShownMuted || outcome == store.NotShownQuiet
}

// dueAt: a burst is shown once it pauses, or once its oldest message has waited maxDelay.
func (t timing) dueAt(b *burst) time.Time {
	return earlier(b.lastArrival.Add(t.debounce), b.pending[0].arrived.Add(t.maxDelay))
}

func (t timing) anyDue(bursts []*burst, now time.Time) bool {
	return slices.ContainsFunc(bursts, func(b *burst) bool { return !now.Before(t.dueAt(b)) })
}

// hasEnded: a burst ends when all of it has been shown, and its app has been silent for burstGap.
func (t timing) hasEnded(b *burst, now time.Time) bool {
	return len(b.pending) == 0 && now.Sub(b.lastArrival) >= t.burstGap
}

// isShort: a burst may get singles until it has more than maxSingles messages, or has a summary.
func (b *burst) isShort() bool {
	return b.summary == nil && b.singles+len(b.pending) <= maxSingles
}

// inBacklog: a backlog lasts while the newest summary covers many apps, and more keep joining it.
func (q *batcher) inBacklog(now time.Time) bool {
	s := q.newest
	return s != nil && len(s.perApp) > maxSingles && now.Sub(s.lastJoined) <= q.maxDelay+q.debounce
}

// singlesAtOnce: short bursts do not wait, if that makes at most maxSingles singles within maxDelay.
func (q *batcher) singlesAtOnce(short []*burst) bool {
	return len(q.recentSingles)+countPending(short) <= maxSingles
}

// singlesAfterWaiting: short bursts that are due still get singles, if they have
// few messages and at most one app has a long burst.
func (q *batcher) singlesAfterWaiting(short, long []*burst, now time.Time) bool {
	return len(long) <= 1 && countPending(short) <= maxLateSingles && q.anyDue(short, now)
}

// joinsNewestSummary: bursts share a summary during a backlog, or if they need one at about the same time.
func (q *batcher) joinsNewestSummary(backlog bool, now time.Time) bool {
	return q.newest != nil && (backlog || now.Sub(q.newest.created) <= q.maxDelay)
}
