package sse_test

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestAServerThatEndsEachReplySetsThePaceAndIsNotOffline(t *testing.T) {
	t.Parallel()
	const replies = 8 // a backoff would take 15 s or more
	var count atomic.Int64
	times := make(chan time.Time, 1024)
	hub := Hub(t, Source("sse", Serve(t, func(w http.ResponseWriter, r *http.Request) {
		times <- time.Now()
		switch count.Add(1) {
		case 1:
			send(w, "retry: 500\nid: 7\n\n") // both hold for later replies
		case replies:
			send(w, fmt.Sprintf("data: %s and %s\n\n", r.Header.Get("Last-Event-ID"), r.FormValue("after")))
		default:
			send(w, "")
		}
	})+"?after={{cursor}}", ""))
	require.Equal(t, "7 and 7", Reader(t, hub, `"appname":"office"`).Next().Body)
	require.NotContains(t, ReadLog(t, hub), "offline")
	require.Equal(t, engine.Connected, FirstSource(hub).State)
	last, shortest := <-times, time.Hour
	for range replies - 1 {
		next := <-times
		last, shortest = next, min(shortest, next.Sub(last))
	}
	require.GreaterOrEqual(t, shortest, 480*time.Millisecond)
	require.Less(t, shortest, 950*time.Millisecond)
}

func TestAServerThatEndsAtOnceWithNothingIsOffline(t *testing.T) {
	t.Parallel()
	hub := Hub(t, Source("sse", Serve(t, func(w http.ResponseWriter, _ *http.Request) { send(w, "") }), ""))
	AwaitProblem(t, hub, "The connection was closed")
}

func TestALoginThatRunsOutBetweenRepliesIsTriedAfresh(t *testing.T) {
	t.Parallel()
	var count atomic.Int64
	hub := Hub(t, Source("sse", Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		if n := count.Add(1); n == 2 {
			w.WriteHeader(http.StatusUnauthorized)
		} else {
			send(w, fmt.Sprintf("retry: 100\ndata: reply %d\n\n", n))
		}
	}), ""))
	require.Equal(t, []string{"reply 1", "reply 3"}, Bodies(Reader(t, hub, `"appname":"office"`), 2))
}

func TestNoContentIsExplainedAndWaitedOut(t *testing.T) {
	t.Parallel()
	hub := Hub(t, Source("sse", Serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }), ""))
	status := AwaitProblem(t, hub, "HTTP 204")
	require.Equal(t, "The server has nothing to send", status.Problem.Cause)
	require.Greater(t, status.RetryAt, time.Now().Add(3*time.Minute).Unix())
}
