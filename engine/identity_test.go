package engine_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func storedBodies(t *testing.T, hub *engine.WorkEngine) (bodies []string) {
	t.Helper()
	for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
		bodies = append(bodies, m.Body)
	}
	return bodies
}

func order(body string, try int) string {
	return fmt.Sprintf(`{"msgid":"7","appname":"mail","body":%q,"try":%d}`, body, try)
}

func TestAReusedMsgidStandsUnderRejectedUntilItsCure(t *testing.T) {
	for identify, want := range map[string][]string{"id+content": {"packed", "shipped", "delivered"}, "id": {"packed"}} {
		t.Run(identify, func(t *testing.T) {
			backend := NewBackend(t)
			hub := Hub(t, backend.Source("ack = true"))
			replay := func(tries ...int) {
				conn := backend.Accept()
				for _, try := range tries {
					conn.Send(order("packed", try), order("shipped", try), order("delivered", try))
					require.Equal(t, []string{"7", "7", "7"}, conn.Acks(3), "an ack names a message as its backend did")
				}
				go func() { _, _, _ = conn.ReadMessage() }() // answers the hub's goodbye
			}
			replay(1, 2)
			require.Equal(t, []string{"packed"}, storedBodies(t, hub))
			require.Equal(t, engine.Counts{New: 1, Repeated: 5, Rejected: 2}, hub.Status().Counts)
			rejected := Must(hub.Store().Rejections(t.Context()))(t)
			require.Len(t, rejected, 2, "once for each version")
			require.Regexp(t, `identify = "id\+content".*identify = "id"`, engine.Explain(rejected[0]).Cure)

			hub = Restart(t, hub)
			replay(3)
			require.Equal(t, rejected, Must(hub.Store().Rejections(t.Context()))(t))

			product := MailReader(t, hub)
			Replace(t, hub.Home().Config, backend.Source(fmt.Sprintf("ack = true\nidentify = %q", identify)))
			replay(4)
			require.Equal(t, want, storedBodies(t, hub))
			require.Empty(t, Must(hub.Store().Rejections(t.Context()))(t))
			for _, stored := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
				require.True(t, strings.HasPrefix(stored.MsgID, "7"))
				require.Equal(t, stored.MsgID, product.Next().MsgID)
			}
		})
	}
}

func TestAVersionStandsOnceUnderRejectedAfterAnEditOfFields(t *testing.T) {
	backend := NewBackend(t)
	home := Home(t, "")
	for _, fields := range []string{"", "title = 'try'", "body = 'try'"} {
		Replace(t, home.Config, backend.Source("fields = {"+fields+"}"))
		hub := Start(t, engine.Options{Home: home})
		backend.Accept().Send(order("packed", 1), order("shipped", 1))
		Await(t, "the replay", func() bool { return hub.Status().New+hub.Status().Repeated == 2 })
		require.Len(t, Must(hub.Store().Rejections(t.Context()))(t), 1, fields)
		require.NoError(t, hub.Close())
	}
}

func TestSendOnlyAnswersThatAReusedMsgidIsARepeat(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, order("packed", 1))
	require.EqualValues(t, 2, Must(hub.Send(t.Context(), []byte(order("shipped", 1))))(t).Count)
	require.Empty(t, Must(hub.Store().Rejections(t.Context()))(t))
}

// eventServer gives each connection the next reply, all of whose events have the id 1.
func eventServer(t *testing.T) (url string, replies chan<- []string) {
	t.Helper()
	queue := make(chan []string, 9)
	return Serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		select {
		case reply := <-queue:
			for _, data := range reply {
				_, _ = io.WriteString(w, "id: 1\ndata: "+data+"\n\n")
			}
			_ = http.NewResponseController(w).Flush()
		case <-r.Context().Done():
		}
		<-r.Context().Done()
	}), queue
}

func TestATransportsIDHidesNoOtherMessageAndNoEditMakesAReplayDiffer(t *testing.T) {
	url, replies := eventServer(t)
	home := Home(t, "")
	// run connects once, and returns how many of the events were new.
	run := func(config string, thenClear bool, events ...string) int64 {
		Replace(t, home.Config, Source("sse", url, config))
		replies <- events
		hub := Start(t, engine.Options{Home: home})
		defer hub.Close()
		Await(t, "the events", func() bool { return hub.Status().Received() == int64(len(events)) })
		if thenClear {
			require.NoError(t, hub.Store().Delete(t.Context(), store.Query{}))
		}
		return hub.Status().New
	}
	events := func(try int) []string {
		return []string{
			fmt.Sprintf(`{"title":"Disk","note":"90%%","try":%d}`, try),
			fmt.Sprintf(`{"title":"Fan","note":"off","try":%d}`, try),
			`{"celsius":21}`, `{"celsius":22}`, "plain",
		}
	}
	const edited = "fields = { body = 'note' }"
	require.EqualValues(t, 5, run("", false, events(1)...))
	require.Zero(t, run("", false, events(2)...), "another retry count")
	require.Zero(t, run(edited, false, events(3)...), "that, and an edit of fields")
	require.EqualValues(t, 1, run(edited, true, `{"title":"Disk","note":"99%"}`), "the edit shows a difference")
	require.Zero(t, run("fields = { title = 'celsius' }", false, events(1)...), "the history is cleared")
	require.EqualValues(t, 1, run("", false, "another"))
}

func TestAKeyOfAnEarlierReleaseTakesItsContentFromItsMessageOrItsNextArrival(t *testing.T) {
	h := Home(t, "")
	require.NoError(t, os.WriteFile(h.Database(), Must(os.ReadFile(filepath.Join("testdata", "format1", "pushpipe.db")))(t), 0o600))
	db := Must(store.Open(t.Context(), h.Database()))(t)
	defer db.Close()
	require.NoError(t, db.Delete(t.Context(), store.Query{App: "filler"}))
	isNew := func(app, msgid, title string) bool {
		m := store.Message{Key: store.Key{Source: "local", App: app, MsgID: msgid}, Title: title, Payload: title, Reuse: store.KeepVersions}
		return Must(db.Store(t.Context(), func(yield func(store.Message) bool) { yield(m) }))(t) == 1
	}
	require.False(t, isNew("filler", "m10", "Title 10"))
	require.True(t, isNew("filler", "m11", "another"), "what was known of it outlives its text")
	for app, msgid := range map[string]string{"filler": "m4", "old": "imported"} {
		require.Equal(t, []bool{false, true, false, false},
			[]bool{isNew(app, msgid, "first"), isNew(app, msgid, "second"), isNew(app, msgid, "first"), isNew(app, msgid, "second")})
	}
}

func TestRevisionsOfOneSecondGoByTheFraction(t *testing.T) {
	for _, c := range []struct{ first, second, current string }{
		{`"2026-09-21T14:13:20.900Z"`, `"2026-09-21T14:13:20.100Z"`, "first"},
		{`1790000000900`, `1790000000000`, "first"},
		{`1790000000.1`, `1790000000.9`, "second"},
		{`1790000000.9`, `1790000000`, "second"},
	} {
		hub := Hub(t, "")
		const revision = `{"appname":"mail","collapse_key":"job","msgid":%[1]q,"body":%[1]q,"sent_at":%s}`
		Send(t, hub, fmt.Sprintf(revision, "first", c.first), fmt.Sprintf(revision, "second", c.second))
		current := History(t, hub.Store(), store.Query{Current: true})
		require.Len(t, current, 1)
		require.Equal(t, c.current, current[0].Body, c)
	}
}
