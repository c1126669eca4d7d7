package runner_test

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// background runs work until the test ends, or stop is called.
func background(t *testing.T, work func(context.Context)) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	var done sync.WaitGroup
	done.Go(func() { work(ctx) })
	stop = func() {
		cancel()
		done.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// newHub is a store with its intake, and no more of the engine.
func newHub(t *testing.T) runner.Hub {
	t.Helper()
	h := Home(t, "")
	db := Must(store.Open(t.Context(), h.Database()))(t)
	t.Cleanup(func() { _ = db.Close() })
	log := slog.New(slog.DiscardHandler)
	in := intake.New(intake.Options{
		DB: db, Log: log, Now: time.Now, MapSize: 16,
		Stored: func([]*store.Message) {}, Lost: func() {}, Failing: func(error) {},
	})
	background(t, func(ctx context.Context) { _ = in.Run(ctx) })
	return runner.Hub{File: config.File(h.Config), DB: db, Intake: in, Log: log, Changed: func() {}, ID: "hub"}
}

func webSocket(url string) config.Source {
	return config.Source{Name: "office", Kind: config.WebSocket, URL: url}
}

func awaitOffline(t *testing.T, r *runner.Runner) (status runner.Status) {
	t.Helper()
	Await(t, "the failure", func() bool {
		status = r.Status()
		return status.State == runner.Offline
	})
	return status
}

func TestARefusalIsRetriedLateButAtOnceOnRequest(t *testing.T) {
	var attempts atomic.Int64
	r := runner.New(newHub(t), webSocket(Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		attempts.Add(1)
		w.WriteHeader(http.StatusUnauthorized)
	})))
	began := time.Now()
	background(t, r.Run)
	status := awaitOffline(t, r)
	require.True(t, status.Problem.Refused)
	require.GreaterOrEqual(t, status.RetryAt.Sub(began), 2*time.Minute)

	r.Reconnect()
	Await(t, "the second attempt", func() bool { return attempts.Load() == 2 })
}

func TestOnlyAConnectionThatBroughtSomethingResetsTheBackoff(t *testing.T) {
	backend, hub := NewBackend(t), newHub(t)
	var r *runner.Runner
	waits := make(chan time.Duration, 16)
	hub.Changed = func() {
		if status := r.Status(); status.State == runner.Offline {
			waits <- time.Until(status.RetryAt)
		}
	}
	r = runner.New(hub, webSocket(backend.URL))
	background(t, r.Run)
	const firstWait = 250 * time.Millisecond
	var wait time.Duration
	for range 4 {
		backend.Accept().Drop()
		wait = <-waits
	}
	require.Greater(t, wait, firstWait)

	conn := backend.Accept()
	conn.Send(Frame("mail", "1"))
	Await(t, "the message", func() bool { return r.Counts.New.Load() == 1 })
	conn.Drop()
	require.LessOrEqual(t, <-waits, firstWait)
}

func TestTheNextRunResumesFromTheLastCheckpoint(t *testing.T) {
	backend, hub := NewBackend(t), newHub(t)
	s := webSocket(backend.URL + "/?after={{cursor}}")
	s.Fields.Cursor = "msgid"
	r := runner.New(hub, s)
	stop := background(t, r.Run)
	conn := backend.Accept()
	require.Equal(t, "after=", conn.Request.URL.RawQuery)
	conn.Send(Frames("mail", 1, 3)...)
	Await(t, "the messages", func() bool { return r.Counts.New.Load() == 3 })
	stop()

	background(t, runner.New(hub, s).Run)
	require.Equal(t, "after=3", backend.Accept().Request.URL.RawQuery)
}

func TestTheWarningAboutRejectedInputEndsWithAMessageOrWhenItIsCleared(t *testing.T) {
	backend := NewBackend(t)
	r := runner.New(newHub(t), webSocket(backend.URL))
	background(t, r.Run)
	conn := backend.Accept()
	rejectOne := func() {
		conn.Send("disk full")
		Await(t, "the warning", func() bool { return r.Status().Problem != nil })
		require.Equal(t, runner.Connected, r.Status().State)
	}
	rejectOne()
	r.ForgetRejections()
	require.Nil(t, r.Status().Problem)

	rejectOne()
	conn.Send(Frame("mail", "1"))
	Await(t, "the message", func() bool { return r.Counts.New.Load() == 1 })
	require.Nil(t, r.Status().Problem)
}
