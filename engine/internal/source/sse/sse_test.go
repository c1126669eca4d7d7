package sse_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func send(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/event-stream; charset=utf-8")
	fmt.Fprint(w, text)
	_ = http.NewResponseController(w).Flush()
}

func TestAnEventWithNoIDOfItsOwnIsNoRepeat(t *testing.T) {
	resumed := make(chan string, 1)
	hub := Hub(t, Source("sse", Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if last := r.Header.Get("Last-Event-ID"); last != "" {
			resumed <- last
			send(w, "id: 7\ndata: first\n\ndata: {\"body\":\"last\"}\n\n")
			<-r.Context().Done()
			return
		}
		send(w, "id: 7\ndata: first\n\ndata: same\n\nevent: ping\ndata: 2026-12-21T10:00:00Z\n\ndata: same\n\nid: 8\ndata: cut off")
	}), ""))
	require.Equal(t, []string{"first", "same", "same", "last"}, Bodies(Reader(t, hub, `"appname":"office"`), 4))
	require.Equal(t, "7", <-resumed)
	Await(t, "the counts", func() bool { return hub.Status().Counts == engine.Counts{New: 4, Repeated: 1} })
}

func TestSSEIsFoundFromItsURLAndOtherRepliesAreNamed(t *testing.T) {
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/events" {
			w.Header().Set("Content-Type", "application/json")
			return
		}
		send(w, "event: update\ndata: {\"id\":\"7\",\"content\":\"Hi\"}\n\n")
		<-r.Context().Done()
	})
	trial := Try(t, config.Source{URL: address + "/events"})
	require.Equal(t, config.SSE, trial.Proposal.Kind)
	require.Equal(t, 1, trial.Messages)
	require.ErrorContains(t, Check(t, config.Source{Kind: config.SSE, URL: address}), "no stream of events (application/json)")
}
