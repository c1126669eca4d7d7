package httplist_test

import (
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func note(id string) string { return fmt.Sprintf(`{"msgid":%q,"body":%q}`, id, id) }

func start(t *testing.T, s config.Source) *engine.WorkEngine {
	t.Helper()
	s.Name, s.App = "office", "mail"
	hub := enginetest.Hub(t, string(enginetest.Must(toml.Marshal(map[string][]config.Source{"source": {s}}))(t)))
	require.Nil(t, hub.Status().ConfigProblem)
	return hub
}

func (b *backend) answer(instead func(http.ResponseWriter, *http.Request) bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.instead = instead
}

func always(reply string) func(http.ResponseWriter, *http.Request) bool {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		fmt.Fprint(w, reply)
		return true
	}
}

func (b *backend) requestCount() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.requests)
}

// request waits for the list's nth request, from 0.
func (b *backend) request(t *testing.T, n int) *http.Request {
	t.Helper()
	enginetest.Await(t, "a request", func() bool { return b.requestCount() > n })
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.requests[n]
}

// resumesAt restarts the hub, and returns the cursor that it asks with.
func (b *backend) resumesAt(t *testing.T, hub *engine.WorkEngine) string {
	t.Helper()
	require.NoError(t, hub.Close())
	b.answer(always(""))
	before := b.requestCount()
	enginetest.Start(t, engine.Options{Home: hub.Home()})
	return b.request(t, before).FormValue("after")
}

func TestListComesBeforeLiveMessages(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.record(note("old"))
	release := make(chan struct{})
	b.answer(func(http.ResponseWriter, *http.Request) bool { <-release; return false })
	hub := start(t, b.followed(listPath))
	b.request(t, 0)
	b.Append(note("live"))
	close(release)
	require.Equal(t, []string{"old", "live"}, MailReader(t, hub).IDs(2))
}

func TestLiveMessagesMoveTheCursorOnlyAfterTheListHasEnded(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer func(http.ResponseWriter, *http.Request) bool
		cursor string
	}{
		"empty":       {always("[ ]\n"), "2"},
		"no content":  {func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(http.StatusNoContent); return true }, "2"},
		"failing":     {func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(http.StatusBadGateway); return true }, ""},
		"error as OK": {always(`database is busy`), ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newBackend(t)
			b.answer(c.answer)
			hub := start(t, b.followed(listPath))
			b.request(t, 0)
			reader := MailReader(t, hub)
			for _, id := range []string{"a", "b"} {
				b.publish(note(id))
				require.Equal(t, id, reader.Next().Body)
			}
			require.Equal(t, c.cursor, b.resumesAt(t, hub))
		})
	}
}

func TestListThatLagsIsReadAgainFromItsOwnEnd(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.record(note("gap"))
	var asked atomic.Int64
	b.answer(func(http.ResponseWriter, *http.Request) bool { return asked.Add(1) <= 2 })
	hub := start(t, b.followed(listPath))
	b.request(t, 0)
	b.publish(note("live"))
	require.ElementsMatch(t, []string{"gap", "live"}, MailReader(t, hub).IDs(2))
}

func TestRejectedElementsMoveTheCursorAndListedRepeatsDoNotCount(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.record(note("a"))
	b.record(note("a"))
	b.record(`{"msgid":{},"body":"unusable"}`)
	hub := start(t, b.polled(listPath))
	require.Equal(t, "3", b.request(t, 1).FormValue("after"))
	enginetest.Await(t, "the rejection", func() bool { return hub.Status().Rejected == 1 })
	require.EqualValues(t, 1, hub.Status().New)
	require.Zero(t, hub.Status().Repeated)
}

func TestListsThatCannotBringEverythingAreTold(t *testing.T) {
	t.Parallel()
	const a, z = `{"n":9,"msgid":"a"}`, `{"n":10,"msgid":"z"}`
	for warning, c := range map[string]struct{ reply, cursor string }{
		"not oldest first":   {"[" + z + "," + a + "]", ""},
		"ignores its cursor": {"[" + a + "," + z + "]", "10"},
		"has no cursor":      {"[" + note("a") + "," + note("z") + "]", ""},
	} {
		t.Run(warning, func(t *testing.T) {
			t.Parallel()
			b := newBackend(t)
			b.answer(always(c.reply))
			hub := start(t, b.polled(listPath))
			require.Equal(t, engine.Connected, AwaitProblem(t, hub, warning).State)
			require.ElementsMatch(t, []string{"a", "z"}, MailReader(t, hub).IDs(2))
			require.Equal(t, c.cursor, b.resumesAt(t, hub))
		})
	}
}

func TestEndlessListLetsLiveMessagesThrough(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.answer(func(w http.ResponseWriter, r *http.Request) bool {
		after, _ := strconv.Atoi(r.FormValue("after"))
		fmt.Fprintf(w, `[{"n":%d,"msgid":"same"}]`, after+1)
		return true
	})
	hub := start(t, b.followed(listPath))
	b.request(t, 0)
	b.publish(note("live"))
	require.Equal(t, []string{"same", "live"}, MailReader(t, hub).IDs(2))
	AwaitProblem(t, hub, "has not ended")
}

func TestRetryAfterOutlivesTheConnection(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.answer(func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	})
	hub := start(t, b.followed(listPath))
	AwaitProblem(t, hub, "503")
	AwaitProblem(t, Restart(t, hub), "could not be fetched yet")
	require.Equal(t, 1, b.requestCount())
}

func TestLoginStaysOnItsServer(t *testing.T) {
	t.Parallel()
	b, other := newBackend(t), newBackend(t)
	s := b.followed(listPath)
	s.Token, s.Headers = "s3cret", map[string]string{"X-Team": "blue"}
	start(t, s)
	require.Equal(t, "Bearer s3cret", b.request(t, 0).Header.Get("Authorization"))
	require.Equal(t, "blue", b.request(t, 0).Header.Get("X-Team"))

	other.answer(func(w http.ResponseWriter, r *http.Request) bool {
		fmt.Fprint(w, "no such key: ", r.FormValue("key"))
		return true
	})
	s.MissedURL = other.address + listPath + "&token={{token}}&key=hunter2"
	hub := start(t, s)
	request := other.request(t, 0)
	require.Empty(t, request.Header.Get("Authorization")+request.Header.Get("X-Team"))
	require.Equal(t, "s3cret", request.FormValue("token"))
	enginetest.Await(t, "the rejection", func() bool { return hub.Status().Rejected > 0 })
	for r, err := range hub.Reader().Rejected(t.Context(), "office", 0) {
		require.NoError(t, err)
		require.Equal(t, "no such key: ***", r.Excerpt)
	}
}

func TestMessagesWithNoID(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	s := b.followed(listPath)
	s.Name, s.Identify = "office", config.ByArrival
	_, err := s.Checked()
	require.ErrorContains(t, err, "would be stored again")

	b.answer(always(`[{"n":1,"body":"ding"},{"n":2,"body":"ding"}]`))
	s = b.polled(listPath)
	s.Identify = config.ByArrival
	hub := start(t, s)
	b.request(t, 3)
	hub = Restart(t, hub)
	require.Len(t, enginetest.History(t, hub.Store(), store.Query{}), 2)
}

func TestLiveMessagesThatTheListCannotMatchAreTold(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	s := b.followed(listPath)
	s.Kind = config.SSE
	s.URL = Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprint(w, "retry: 60000\ndata: {\"body\":\"ding\"}\n\n")
	})
	AwaitProblem(t, start(t, s), "Live messages have no id")
}

func TestWhatIsSentBetweenTwoRepliesOfEventsIsFetched(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	s := b.followed(listPath)
	s.Kind = config.SSE
	s.URL = Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprint(w, "retry: 100\n\n")
	})
	hub := start(t, s)
	b.request(t, 3) // more than one connect brings
	b.record(note("between"))
	require.Equal(t, []string{"between"}, MailReader(t, hub).IDs(1))
}

func TestTrialReadsOnePage(t *testing.T) {
	t.Parallel()
	for _, source := range []func(*backend, string) config.Source{(*backend).polled, (*backend).followed} {
		b := newBackend(t)
		for _, id := range enginetest.IDs(1, 150) {
			b.record(note(id))
		}
		s := source(b, listPath)
		s.App = "mail"
		trial := Try(t, s)
		require.Nil(t, trial.Problem)
		require.Equal(t, 100, trial.Messages)
		require.Equal(t, 1, b.requestCount())
	}
}

func TestListThatNamesNoAppIsItsOwn(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	b.record(note("a"))
	trial := Try(t, b.polled(listPath))
	require.Equal(t, 1, trial.Messages)
}

func TestHeldMessagesAreAcknowledged(t *testing.T) {
	t.Parallel()
	live, b := enginetest.NewBackend(t), newBackend(t)
	release := make(chan struct{})
	defer close(release)
	b.answer(func(http.ResponseWriter, *http.Request) bool { <-release; return false })
	enginetest.Hub(t, live.Source(fmt.Sprintf("ack = true\nmissed_url = '%s/notes'", b.address)))
	conn := live.Accept()
	conn.Send(enginetest.Frame("mail", "held"))
	release <- struct{}{}
	require.Equal(t, []string{"held"}, conn.Acks(1))
}
