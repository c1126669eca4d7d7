package sse_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// serveTopics sends one event, whose id is the topic, and reports each Last-Event-ID.
func serveTopics(t *testing.T) (address string, resumed chan string) {
	t.Helper()
	resumed = make(chan string, 16)
	return Serve(t, func(w http.ResponseWriter, r *http.Request) {
		resumed <- r.Header.Get("Last-Event-ID")
		send(w, "id: "+r.FormValue("topic")+"\ndata: text\n\n")
		<-r.Context().Done()
	}), resumed
}

func TestACheckpointBelongsToItsStream(t *testing.T) {
	t.Parallel()
	address, resumed := serveTopics(t)
	h := Home(t, "")
	for _, step := range []struct{ rest, want string }{
		{"/events?topic=orders&v=2&token=old", ""},
		{"/events/?v=2&access_token=new&topic=orders&after={{cursor}}", "orders"},
		{"/events?topic=invoices&v=2", ""},
		{"/events?topic=orders&v=2", "orders"},
	} {
		Replace(t, h.Config, Source("sse", address+step.rest, ""))
		hub := Start(t, engine.Options{Home: h})
		require.Equal(t, step.want, <-resumed, step.rest)
		Await(t, "the event", func() bool { return hub.Status().New+hub.Status().Repeated > 0 })
		require.NoError(t, hub.Close())
	}
}

func TestAnEarlierReleasesCheckpointIsAdoptedOnce(t *testing.T) {
	t.Parallel()
	address, resumed := serveTopics(t)
	h := Home(t, "")
	db := Must(store.Open(t.Context(), h.Database()))(t)
	for path, id := range map[string]string{"/events": "41", "/events/": "stale", "/other": "7"} {
		require.NoError(t, db.SetState(t.Context(), "checkpoint\noffice\nsse\n"+address+path+"\n\n", "id:"+id))
	}
	require.NoError(t, db.Close())
	for _, step := range []struct{ rest, want string }{
		{"/events?topic=orders", "41"},
		{"/events?topic=invoices", ""},
		{"/events", ""},
		{"/other?topic=orders", ""},
		{"/other", "7"},
	} {
		Replace(t, h.Config, Source("sse", address+step.rest, ""))
		hub := Start(t, engine.Options{Home: h})
		require.Equal(t, step.want, <-resumed, step.rest)
		require.NoError(t, hub.Close())
	}
}

func TestACheckpointFromWhenBracesWereTextIsNotTheUsers(t *testing.T) {
	t.Parallel()
	address, resumed := serveTopics(t)
	h := Home(t, Source("sse", address+"/{{user}}", ""))
	db := Must(store.Open(t.Context(), h.Database()))(t)
	require.NoError(t, db.SetState(t.Context(), "checkpoint\noffice\nsse\n"+address+"/{{user}}\n\n", "id:41"))
	require.NoError(t, db.Close())
	Start(t, engine.Options{Home: h})
	require.Empty(t, <-resumed)
}
