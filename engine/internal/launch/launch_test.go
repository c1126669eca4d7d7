package launch

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

// fixture steps a launcher by its own clock. The command that it starts does
// nothing: the test plays the product's side of the subscription.
type fixture struct {
	*Launcher
	t   *testing.T
	log strings.Builder
	now time.Time
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	dir, err := os.MkdirTemp("", "launch") // the clean-up of t.TempDir fails under Wine
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	db, err := store.Open(t.Context(), filepath.Join(dir, "pushpipe.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	f := &fixture{t: t, now: time.Now()}
	log := slog.New(slog.NewTextHandler(&f.log, nil))
	f.Launcher = &Launcher{DB: db, Subscriptions: feed.NewRegistry(db, log, time.Now, func() {}), Log: log, Changed: func() {}}
	require.NoError(t, f.Subscriptions.Load(t.Context()))
	f.runProduct(0)
	return f
}

func (f *fixture) arrive(id string, expiresAt int64) {
	f.Subscriptions.Publish(f.store(store.Message{Key: store.Key{App: "mail", MsgID: id}, ExpiresAt: expiresAt}))
}

func (f *fixture) store(m store.Message) []*store.Message {
	require.NoError(f.t, f.DB.Update(f.t.Context(), func(tx *store.Tx) error {
		return tx.Store(slices.Values([]store.Message{m}), func(stored *store.Message) { m = *stored })
	}))
	return []*store.Message{&m}
}

// runProduct reads all that is owed, acknowledges up to a seq, and ends.
func (f *fixture) runProduct(ack int64) {
	start := feed.Start{WhenClosed: pipe.Launch, Launch: []string{os.Args[0], "-test.run=^$"}}
	held, err := f.Subscriptions.Hold(f.t.Context(), store.Product{App: "mail"}, start)
	require.NoError(f.t, err)
	defer held.Release()
	idle := errors.New("idle")
	require.ErrorIs(f.t, held.Run(context.Background(), func(*store.Message) error { return nil }, func() error { return idle }), idle)
	held.Ack(ack)
}

// startsAfter returns how often the product has been started, once this much more time has passed.
func (f *fixture) startsAfter(d time.Duration) int {
	f.now = f.now.Add(d)
	f.startDue(f.t.Context(), f.now)
	return strings.Count(f.log.String(), "started a product")
}

func (f *fixture) problem() *problem.Problem { return f.Problem(f.Subscriptions.States()[0]) }

func TestAProductThatCrashesBeforeItsAckIsStartedAgainEverMoreSlowly(t *testing.T) {
	f := newFixture(t)
	f.arrive("a", 0)
	require.Equal(t, 1, f.startsAfter(0))
	require.Nil(t, f.problem())
	for i, seconds := range []int{10, 30, 90, 270, 810, 2430, 3600, 3600} {
		f.runProduct(0)
		require.Equal(t, i+1, f.startsAfter(time.Duration(seconds-1)*time.Second))
		require.Equal(t, i+2, f.startsAfter(time.Second))
		require.Equal(t, errNoAck, f.problem())
	}

	f.runProduct(1)
	require.Nil(t, f.problem())
	f.arrive("b", 0)
	require.Equal(t, 10, f.startsAfter(0), "an ack ends the backoff")
}

func TestTheBackoffEndsOnceNothingIsOwed(t *testing.T) {
	f := newFixture(t)
	f.arrive("a", f.now.Unix()+15)
	require.Equal(t, 1, f.startsAfter(0))
	require.Equal(t, 2, f.startsAfter(10*time.Second))
	require.Equal(t, errNeverSubscribed, f.problem())
	require.Equal(t, 2, f.startsAfter(10*time.Second))
	require.Nil(t, f.problem())
	f.arrive("b", 0)
	require.Equal(t, 3, f.startsAfter(0))
}

func TestAProductIsNotStartedWhilePausedTurnedOffOrConnected(t *testing.T) {
	f, mail := newFixture(t), store.Product{App: "mail"}
	f.arrive("a", 0)
	f.Subscriptions.SetPaused(true)
	require.Zero(t, f.startsAfter(0))
	f.Subscriptions.SetPaused(false)

	require.NoError(t, f.Subscriptions.AllowLaunch(mail, false))
	f.runProduct(0)
	require.Zero(t, f.startsAfter(0), "a product cannot undo the user's choice")
	require.NoError(t, f.Subscriptions.AllowLaunch(mail, true))

	held, err := f.Subscriptions.Hold(t.Context(), mail, feed.Start{WhenClosed: pipe.Launch, Launch: []string{os.Args[0], "-test.run=^$"}})
	require.NoError(t, err)
	require.Zero(t, f.startsAfter(0))
	held.Release()
	require.Equal(t, 1, f.startsAfter(0))
}

func TestACommandThatCannotRunIsReported(t *testing.T) {
	f := newFixture(t)
	start := feed.Start{WhenClosed: pipe.Launch, Launch: []string{filepath.Join(os.Args[0], "missing")}}
	held, err := f.Subscriptions.Hold(t.Context(), store.Product{App: "mail"}, start)
	require.NoError(t, err)
	held.Release()
	f.arrive("a", 0)
	require.Zero(t, f.startsAfter(0))
	require.ErrorContains(t, f.problem(), "cannot be started")
}

func TestAnotherAppsMessageDoesNotMakeTheLauncherAskTheStore(t *testing.T) {
	f := newFixture(t)
	require.Zero(t, f.startsAfter(0))
	f.store(store.Message{Key: store.Key{App: "mail", MsgID: "only a query finds this"}})
	f.Subscriptions.Publish(f.store(store.Message{Key: store.Key{App: "chat", MsgID: "a"}}))
	require.Zero(t, f.startsAfter(0))
	f.Subscriptions.Reread()
	require.Equal(t, 1, f.startsAfter(0))
}
