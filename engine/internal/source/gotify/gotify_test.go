package gotify_test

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
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

type gotifyServer struct {
	StandIn
	apps     string
	messages []string // by id, from 1
	onPage   func()
}

func newGotify(t *testing.T) *gotifyServer {
	t.Helper()
	s := &gotifyServer{apps: `[{"id":1,"name":"mail"}]`}
	s.Start(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("X-Gotify-Key") != "gtfyc.client":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/stream":
			s.Upgrade(w, r)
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
	if limit < 1 || limit > 200 || below > 0 && s.Failing() {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	end := len(s.messages)
	if below > 0 {
		end = min(end, below-1)
	}
	page, since := slices.Clone(s.messages[max(end-limit, 0):end]), 0
	slices.Reverse(page)
	if end > limit {
		since = end - limit + 1
	}
	if once := s.onPage; once != nil {
		s.onPage = nil
		once()
	}
	s.Listings++
	fmt.Fprintf(w, `{"paging":{"size":%d,"since":%d,"limit":%d},"messages":[%s]}`, len(page), since, limit, strings.Join(page, ","))
}

// push needs the lock.
func (s *gotifyServer) push(app int, body string) {
	line := fmt.Sprintf(`{"id":%d,"appid":%d,"message":%q,"priority":5,"date":%q}`, len(s.messages)+1, app, body, time.Now().Format(time.RFC3339Nano))
	s.messages = append(s.messages, line)
	for conn := range s.Sockets {
		_ = conn.WriteMessage(websocket.TextMessage, []byte(line))
	}
}

func (s *gotifyServer) publish(bodies ...string) {
	for _, body := range bodies {
		s.Locked(func() { s.push(1, body) })
	}
}

func (s *gotifyServer) hub() *engine.WorkEngine {
	return Hub(s.T, Source("gotify", s.URL+"/", `token = "gtfyc.client"`))
}

func TestGotifyFieldsFromARealServer(t *testing.T) {
	server := newGotify(t)
	server.Locked(func() {
		server.apps, server.messages = Recorded(t, "gotify-applications.json")[0], Recorded(t, "gotify-stream.jsonl")
	})
	hub := server.hub()
	require.Equal(t, "磁盘告警", Reader(t, hub, `"appname":"监控"`).Next().Title)
	var got []string
	for _, m := range History(t, hub.Store(), store.Query{App: "Backups", OldestFirst: true}) {
		got = append(got, strings.TrimSpace(fmt.Sprint(gjson.Get(m.Payload, "priority"), "→", m.Priority, " ", m.Markdown, " ", m.URL)))
	}
	require.Equal(t, []string{"4→3 false", "8→4 true https://example.com/report?a=1&b=2", "0→1 false", "-5→1 false", "9999999999→5 false", "4→3 false"}, got)
}

func TestGotifyCatchesUp450InOrder(t *testing.T) {
	server := newGotify(t)
	server.publish("0")
	p := MailReader(t, server.hub())
	require.Equal(t, "0", p.Next().Body)
	server.Outage(func() {
		server.publish(IDs(1, 450)...)
		server.Locked(func() { server.onPage = func() { server.push(1, "451") } })
	})
	require.Equal(t, IDs(1, 451), Bodies(p, 451))
	server.publish("end")
	require.Equal(t, "end", p.Next().Body, "nothing came twice")
}

func TestGotifyTriesAFailedCatchUpAgain(t *testing.T) {
	server := newGotify(t)
	server.publish(IDs(1, 250)...)
	server.Locked(func() { server.Failures, server.onPage = 2, func() { server.push(1, "251") } })
	require.ElementsMatch(t, IDs(1, 251), Bodies(MailReader(t, server.hub()), 251))
}

func TestGotifyRestoredFromABackupUsesItsIDsAgain(t *testing.T) {
	server := newGotify(t)
	server.publish(IDs(1, 250)...)
	p := MailReader(t, server.hub())
	require.Equal(t, IDs(1, 250), Bodies(p, 250))
	server.Outage(func() {
		server.Locked(func() { server.messages = server.messages[:5] })
		server.publish(IDs(1006, 1260)...)
	})
	require.Equal(t, IDs(1006, 1260), Bodies(p, 255))
}

func TestGotifyNewAndRenamedApplications(t *testing.T) {
	server := newGotify(t)
	server.publish("before")
	hub := server.hub()
	require.Equal(t, "before", MailReader(t, hub).Next().Body)
	server.Locked(func() {
		server.apps = `[{"id":1,"name":"post"},{"id":2,"name":"chat"}]`
		server.push(2, "new app")
		server.push(1, "renamed")
	})
	require.Equal(t, "new app", Reader(t, hub, `"appname":"chat"`).Next().Body)
	require.Equal(t, "renamed", Reader(t, hub, `"appname":"post"`).Next().Body)

	require.NoError(t, hub.Close())
	server.publish("after the restart")
	hub = Restart(t, hub)
	require.Equal(t, []string{"renamed", "after the restart"}, Bodies(Reader(t, hub, `"appname":"post"`), 2))
	require.Equal(t, engine.Counts{New: 1}, hub.Status().Counts, "a new name does not make old messages new")
}

func TestGotifySaysWhichTokenItNeeds(t *testing.T) {
	server := newGotify(t)
	for token, want := range map[string]string{"gtfya.application": "This is a Gotify application token", "mistyped": "It needs a client token"} {
		AwaitProblem(t, Hub(t, Source("gotify", server.URL, "token = '"+token+"'")), want)
	}
}

func TestGotifyOnMySQLListsARoundedDate(t *testing.T) {
	const form = `{"id":%d,"appid":1,"message":"%[1]d","date":"2026-12-21T10:00:%s+08:00"}`
	server := newGotify(t)
	hub := server.hub()
	p := MailReader(t, hub)
	server.AwaitListings(1)
	server.Locked(func() {
		for i, dates := range [][2]string{{"00.7", "01"}, {"05.2", "05"}, {"07.9996", "08"}, {"09.7004", "09.7"}} {
			server.messages = append(server.messages, fmt.Sprintf(form, i+1, dates[1]))
			for conn := range server.Sockets {
				require.NoError(t, conn.WriteMessage(websocket.TextMessage, fmt.Appendf(nil, form, i+1, dates[0])))
			}
		}
	})
	first := p.Next()
	require.Equal(t, "1-1797818400-", first.MsgID[:13], "the key is the one that format 1 has")
	require.EqualValues(t, 1797818400, first.SentAt)
	require.Equal(t, IDs(2, 4), Bodies(p, 3))

	server.Outage(func() { server.publish("end") })
	require.Equal(t, "end", p.Next().Body)
	require.Equal(t, engine.Counts{New: 5}, hub.Status().Counts)
}

func TestGotifyGetsItsTokenBesideAProxysLogin(t *testing.T) {
	server := newGotify(t)
	require.NoError(t, Check(t, config.Source{Kind: "gotify", URL: strings.Replace(server.URL, "://", "://gate:pw@", 1), Token: "gtfyc.client"}))
	server.Locked(func() {
		for _, request := range server.Sockets {
			require.Equal(t, "Basic Z2F0ZTpwdw==", request.Header.Get("Authorization"))
		}
	})
	require.NoError(t, Check(t, config.Source{Kind: "gotify", URL: server.URL + "/message?token=gtfyc.client"}), "as pasted from its manual")
}

func TestGotifyRejectsALargeMessageOnce(t *testing.T) {
	server := newGotify(t)
	server.publish(strings.Repeat("x", 2<<20), strings.Repeat("y", 17<<20), "after")
	hub := server.hub()
	p := MailReader(t, hub)
	require.Equal(t, "after", p.Next().Body)
	server.Outage(func() { server.publish("end") })
	require.Equal(t, "end", p.Next().Body)
	require.Equal(t, engine.Counts{New: 2, Rejected: 2}, hub.Status().Counts)
}
