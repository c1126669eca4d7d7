package httplist

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errLiveNoID = problem.New("Live messages have no id, so the list can bring them a second time",
		"Name their id in fields, as msgid, or set identify = \"content\".")
	errLiveNoApp = problem.New("Live messages take their app from the subject, so the list can bring them a second time",
		"Set appname for this source.")
)

// How long a stop waits to queue the live messages that are held, which a failing store never takes.
const stopTimeout = 10 * time.Second

type missed struct {
	live   source.Source
	dialer *dial.Dialer
	link   source.Link
}

// Before returns a source that reads the list of missed_url before the messages of live,
// which need not know of it. The list delivers to listLink, which has a checkpoint of its own.
func Before(live source.Source, d *dial.Dialer, listLink source.Link) source.Source {
	return missed{live, d, listLink}
}

func (m missed) Run(ctx context.Context, link source.Link) error {
	// A delivery that the live source has handed over is as good as queued, also on a stop.
	storing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopTimeout, cancel) })()

	l := &liveLink{Link: link, list: newList(m.dialer, m.link), storing: storing, checkpoint: link.Checkpoint()}
	l.follower = source.Follower{
		Link: link, CatchUp: l.list.read,
		Warning: func() *problem.Problem { return cmp.Or(l.list.warning, l.unmatched) },
	}
	return l.follower.Run(ctx, func(ctx context.Context) error { return m.live.Run(ctx, l) })
}

// liveLink is the link of the live source. It holds deliveries back while the list is read.
type liveLink struct {
	source.Link
	list      *list
	follower  source.Follower
	storing   context.Context  //nolint:containedctx // A held delivery outlives the call that brought it.
	unmatched *problem.Problem // why a live message cannot be known in the list
	begun     atomic.Bool      // the first catch-up is queued
	afterGap  atomic.Bool      // the next delivery follows an absence
	firstLive string           // the first cursor since the last absence

	mu         sync.Mutex
	checkpoint string // the live source's own, held or not
}

func (l *liveLink) Connected(warning *problem.Problem) {
	l.begun.Store(true)
	l.follower.Connected(warning)
}

// Checkpoint is what a source asks for when it connects. One that asks again, as
// that for a stream of events does after each reply, has been away in between.
func (l *liveLink) Checkpoint() string {
	if l.begun.Load() {
		l.afterGap.Store(true)
		l.follower.Gap()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.checkpoint
}

func (l *liveLink) Deliver(ctx context.Context, d source.Delivery) error {
	// A broker can send before it has confirmed the subscription.
	if len(d.Messages) > 0 && !l.begun.Swap(true) {
		l.follower.Gap()
	}
	afterGap := l.afterGap.Swap(false)
	err := l.follower.Hold(ctx, func(ctx context.Context) error {
		if afterGap {
			l.firstLive = ""
		}
		return l.pass(ctx, d)
	})
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checkpoint = cmp.Or(d.Checkpoint, l.checkpoint)
	return nil
}

// pass hands a held delivery on, and then moves the cursor if no listed message can lie before it.
func (l *liveLink) pass(ctx context.Context, d source.Delivery) error {
	cursor := l.lastCursor(d)
	l.firstLive = cmp.Or(l.firstLive, cursor)
	if len(d.Messages) > 0 && l.unmatched == nil {
		l.unmatched = l.checkKey(&d.Messages[0])
		if l.unmatched != nil {
			l.follower.Report()
		}
	}
	if err := l.Link.Deliver(l.storing, d); err != nil {
		return err
	}
	if cursor == "" || !l.follower.Settle(ctx) || l.list.warning != nil {
		return nil
	}
	// Only for the next connection: this one's list reads on from its own end, in case it lags.
	next := checkpoint{Cursor: cursor}
	if !l.list.saved.hasPassed(l.firstLive, 0) { // so it may not have shown all that came before
		next.ListEnd = &l.list.saved.Cursor
	}
	return l.list.link.Deliver(l.storing, source.Delivery{Checkpoint: next.String()})
}

func (l *liveLink) lastCursor(d source.Delivery) (cursor string) {
	for i := len(d.Messages) - 1; i >= 0 && cursor == ""; i-- {
		cursor = l.list.cursorOf(&d.Messages[i], nil)
	}
	for _, rejection := range slices.Backward(d.Rejections) {
		cursor = cmp.Or(cursor, l.list.cursorOf(nil, rejection))
	}
	return cursor
}

// checkKey warns of a key with a part that only the transport has given, since the list has no such part.
func (l *liveLink) checkKey(m *store.Message) *problem.Problem {
	s, own := &l.list.client.dialer.Source, l.list.reader.OwnKey(m)
	transportHasID := m.Reuse == store.KeepVersions // which may well be the list's
	switch {
	case own.MsgID == "" && s.Identify != config.ByContent && !transportHasID:
		return errLiveNoID
	case own.App == "" && l.list.reader.DefaultApp() == "" && m.App != s.Name:
		return errLiveNoApp
	}
	return nil
}
