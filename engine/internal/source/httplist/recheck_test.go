package httplist_test

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestListThatLagsBeyondTheConnectionIsReadAgain(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.record(note("gap"))
	b.answer(always("[]"))
	hub := start(t, b.followed(listPath))
	for _, id := range []string{"a", "b"} { // the list lags for two connections
		b.request(t, b.requestCount())
		b.publish(note(id))
		awaitBody(t, hub, id)
		hub = Restart(t, hub)
	}
	require.NoError(t, hub.Close())
	b.answer(nil)
	hub = enginetest.Start(t, engine.Options{Home: hub.Home()})
	awaitBody(t, hub, "gap")
	require.Len(t, enginetest.History(t, hub.Store(), store.Query{}), 3)
}

func TestArrivalTakesEachListedElementOnce(t *testing.T) {
	t.Parallel()
	const ding, dong = `{"n":5,"body":"ding"}`, `{"n":5,"body":"dong"}`
	for name, c := range map[string]struct {
		first, then string
		want        int
	}{
		"a shared cursor": {ding, ding + "," + dong + "," + ding, 3},
		"newest first":    {ding + `,{"n":4,"body":"ding"}`, ding + `,{"n":4,"body":"ding"}`, 2},
		"no cursor":       {`{"body":"ding"}`, `{"body":"ding"},{"body":"ding"}`, 2},
		"an edit":         {ding, `{"n":5,"body":"ding","seen":true}`, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBackend(t)
			var asked atomic.Int64
			b.answer(func(w http.ResponseWriter, _ *http.Request) bool {
				page := c.then
				if asked.Add(1) == 1 {
					page = c.first
				}
				fmt.Fprintf(w, "[%s]", page)
				return true
			})
			s := b.polled(listPath)
			s.Identify = config.ByArrival
			hub := start(t, s)
			b.request(t, 4)
			hub = Restart(t, hub)
			require.Equal(t, c.want, len(enginetest.History(t, hub.Store(), store.Query{})))
		})
	}
}

func awaitBody(t *testing.T, hub *engine.WorkEngine, body string) {
	t.Helper()
	enginetest.Await(t, body, func() bool {
		for _, m := range enginetest.History(t, hub.Store(), store.Query{}) {
			if m.Body == body {
				return true
			}
		}
		return false
	})
}

func TestListThatHasShownALiveMessageIsNotReadAgain(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	release := make(chan struct{})
	b.answer(func(http.ResponseWriter, *http.Request) bool { <-release; return false })
	hub := start(t, b.followed(listPath))
	b.request(t, 0)
	b.publish(note("a"))
	close(release)
	awaitBody(t, hub, "a")
	b.request(t, 2) // the end of the reading that has "a"
	b.publish(note("b"))
	awaitBody(t, hub, "b")
	require.Equal(t, "2", b.resumesAt(t, hub))
	require.Equal(t, "2", b.request(t, b.requestCount()).FormValue("after"))
}
