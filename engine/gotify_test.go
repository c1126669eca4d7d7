package engine_test

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

type gotifyServer struct {
	standIn
	apps     string
	messages []string // by id, from 1
	onPage   func()
}

func newGotify(t *testing.T) *gotifyServer {
	t.Helper()
	s := &gotifyServer{apps: `[{"id":1,"name":"mail"}]`}
	s.start(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("Authorization") != "Bearer gtfyc.client":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/stream":
			s.upgrade(w, r)
		case r.URL.Path == "/application":
			fmt.Fprint(w, s.apps)
		default:
			s.page(w, r)
		}
	})
	return s
}

func (s *gotifyServer) page(w http.ResponseWriter, r *http.Request) {
	limit, _ := strconv.Atoi(r.FormValue("limit"))
	below, _ := strconv.Atoi(r.FormValue("since"))
	if limit < 1 || limit > 200 || below > 0 && s.failing() {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	end := len(s.messages)
	if below > 0 {
		end = min(end, below-1)
	}
	page, since := slices.Clone(s.messages[max(end-limit, 0):end]), 0
	if slices.Reverse(page); end > limit {
		since = end - limit + 1
	}
	if once := s.onPage; once != nil {
		s.onPage = nil
		once()
	}
	s.listings++
	fmt.Fprintf(w, `{"paging":{"size":%d,"since":%d,"limit":%d},"messages":[%s]}`, len(page), since, limit, strings.Join(page, ","))
}

// push needs the lock.
func (s *gotifyServer) push(app int, body string) {
	line := fmt.Sprintf(`{"id":%d,"appid":%d,"message":%q,"priority":5,"date":%q}`, len(s.messages)+1, app, body, time.Now().Format(time.RFC3339Nano))
	s.messages = append(s.messages, line)
	for conn := range s.sockets {
		_ = conn.WriteMessage(websocket.TextMessage, []byte(line))
	}
}

func (s *gotifyServer) publish(bodies ...string) {
	for _, body := range bodies {
		s.locked(func() { s.push(1, body) })
	}
}

func (s *gotifyServer) hub() *engine.WorkEngine {
	return Hub(s.t, Source("gotify", s.url+"/", `token = "gtfyc.client"`))
}

func TestGotifyFieldsFromARealServer(t *testing.T) {
	server := newGotify(t)
	server.locked(func() {
		server.apps, server.messages = recorded(t, "gotify-applications.json")[0], recorded(t, "gotify-stream.jsonl")
	})
	hub := server.hub()
	require.Equal(t, "磁盘告警", subscribe(t, hub, `"appname":"监控"`).Next().Title)
	var got []string
	for _, m := range History(t, hub.Store(), store.Query{App: "Backups", OldestFirst: true}) {
		got = append(got, strings.TrimSpace(fmt.Sprint(gjson.Get(m.Payload, "priority"), "→", m.Priority, " ", m.Markdown, " ", m.URL)))
	}
	require.Equal(t, []string{"4→3 false", "8→4 true https://example.com/report?a=1&b=2", "0→1 false", "-5→1 false", "9999999999→5 false", "4→3 false"}, got)
}

func TestGotifyCatchesUp450InOrder(t *testing.T) {
	server := newGotify(t)
	server.publish("0")
	p := mailReader(t, server.hub())
	require.Equal(t, "0", p.Next().Body)
	server.outage(func() {
		server.publish(IDs(1, 450)...)
		server.locked(func() { server.onPage = func() { server.push(1, "451") } })
	})
	require.Equal(t, IDs(1, 451), bodies(p, 451))
	server.publish("end")
	require.Equal(t, "end", p.Next().Body, "nothing came twice")
}

func TestGotifyTriesAFailedCatchUpAgain(t *testing.T) {
	server := newGotify(t)
	server.publish(IDs(1, 250)...)
	server.locked(func() { server.failures, server.onPage = 2, func() { server.push(1, "251") } })
	require.ElementsMatch(t, IDs(1, 251), bodies(mailReader(t, server.hub()), 251))
}

func TestGotifyRestoredFromABackupUsesItsIDsAgain(t *testing.T) {
	server := newGotify(t)
	server.publish(IDs(1, 250)...)
	p := mailReader(t, server.hub())
	require.Equal(t, IDs(1, 250), bodies(p, 250))
	server.outage(func() {
		server.locked(func() { server.messages = server.messages[:5] })
		server.publish(IDs(1006, 1260)...)
	})
	require.Equal(t, IDs(1006, 1260), bodies(p, 255))
}

func TestGotifyNewAndRenamedApplications(t *testing.T) {
	server := newGotify(t)
	server.publish("before")
	hub := server.hub()
	require.Equal(t, "before", mailReader(t, hub).Next().Body)
	server.locked(func() {
		server.apps = `[{"id":1,"name":"post"},{"id":2,"name":"chat"}]`
		server.push(2, "new app")
		server.push(1, "renamed")
	})
	require.Equal(t, "new app", subscribe(t, hub, `"appname":"chat"`).Next().Body)
	require.Equal(t, "renamed", subscribe(t, hub, `"appname":"post"`).Next().Body)

	hub = restart(t, hub)
	Await(t, "the catch-up", func() bool { return hub.Status().Received() >= 3 })
	require.Zero(t, hub.Status().New, "a new name does not make old messages new")
}

func TestGotifySaysWhichTokenItNeeds(t *testing.T) {
	server := newGotify(t)
	for token, want := range map[string]string{"gtfya.application": "This is a Gotify application token", "mistyped": "It needs a client token"} {
		awaitProblem(t, Hub(t, Source("gotify", server.url, "token = '"+token+"'")), want)
	}
}
