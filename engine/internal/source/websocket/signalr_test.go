package websocket_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

const hubHandshake = `{"protocol":"json","version":1}` + "\x1e"

func records(all ...string) string { return strings.Join(all, "\x1e") + "\x1e" }

// acceptHub returns a connection whose handshake is done.
func acceptHub(t *testing.T, backend *Backend) *Conn {
	t.Helper()
	conn := backend.Accept()
	require.Equal(t, hubHandshake, conn.Read())
	conn.Send(records("{}"))
	return conn
}

func TestSignalRCallsOfEveryShape(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("protocol = 'signalr'"))
	conn := acceptHub(t, backend)
	conn.Send(
		records(`{"type":1,"target":"Note","arguments":["Ann","Build ready"]}`, `{"type":6}`, `{"type":1,"target":"Refresh","arguments":[]}`)+`{"type":1,"tar`,
		records(`get":"Order","invocationId":"s1","arguments":[{"body":"shipped"}]}`),
	)
	require.Equal(t, []string{"Note: Ann\nBuild ready", "Refresh: Refresh", "Order: shipped"}, awaitHistory(t, hub, 3))
	require.Equal(t, records(`{"type":3,"invocationId":"s1","result":true}`), conn.Read())
	require.Zero(t, hub.Status().Rejected)

	conn.Send(records(`{"type":7,"error":"Not your hub"}`))
	require.True(t, AwaitProblem(t, hub, "Not your hub").Problem.Refused)
}

func TestSignalRIsConnectedOnceItHasJoined(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("protocol = 'signalr'\nsubject = 'note'\nhello = '[\"Join\",\"lab\",2]'"))
	conn := acceptHub(t, backend)
	require.Equal(t, records(`{"type":1,"target":"Join","arguments":["lab",2],"invocationId":"hello"}`), conn.Read())
	conn.Send(records(`{"type":1,"target":"Other","arguments":[1]}`, `{"type":1,"target":"Note","arguments":[2]}`))
	require.Equal(t, []string{"Note: 2"}, awaitHistory(t, hub, 1))
	require.NotEqual(t, engine.Connected, FirstSource(hub).State)
	conn.Send(records(`{"type":3,"invocationId":"hello","error":"Not your group"}`))
	require.True(t, AwaitProblem(t, hub, "refused the subscription (Not your group)").Problem.Refused)

	conn = acceptHub(t, backend)
	conn.Read()
	conn.Send(records(`{"type":3,"invocationId":"hello","result":null}`))
	AwaitConnected(t, hub)
}

func TestSignalRPings(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	Hub(t, backend.Source("protocol = 'signalr'\nheartbeat = '2s'"))
	require.Equal(t, records(`{"type":6}`), acceptHub(t, backend).Read())
}

func TestSignalRAsAPlainSource(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(`token = "s3cret"
hello = "{\"protocol\":\"json\",\"version\":1}\u001e"
ping = "{\"type\":6}\u001e"
heartbeat = "15s"
on = [{ match = '{"type":6}' }]
appname = "app"
fields = { list = "arguments", msgid = "id", body = "text" }`))
	acceptHub(t, backend).Send(records(`{"type":6}`, `{"type":1,"target":"Note","arguments":[{"id":1,"text":"shipped"}]}`))
	require.Equal(t, []string{"app: shipped"}, awaitHistory(t, hub, 1))
	require.Zero(t, hub.Status().Rejected)
}

// hubStandIn answers the handshake through its log, and calls Note with each later entry.
type hubStandIn struct{ Log }

func (s *hubStandIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	const answer = "{}"
	greeted := false
	render := func(_ int, entry string) string {
		switch {
		case entry == answer && !greeted:
			greeted = true
			return records(answer)
		case entry != answer && greeted:
			return records(`{"type":1,"target":"Note","arguments":[` + entry + "]}")
		}
		return ""
	}
	serveLog(w, r, &s.Log, s.Len(), render, func(frame string) {
		if gjson.Get(frame, "protocol").Exists() {
			s.Append(answer)
		}
	})
}

func TestSuiteSignalR(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		stream := func() Stream {
			server := new(hubStandIn)
			return Stream{Source: config.Source{Kind: config.WebSocket, Protocol: config.SignalR, URL: Serve(t, server.ServeHTTP)}, Publish: server.Append}
		}
		return Server{Stream: stream(), Other: new(stream())}
	})
}

func TestSignalRNegotiatesAndMovesItsTokenWhereItMust(t *testing.T) {
	t.Parallel()
	offers := map[string]string{
		"/hub/negotiate":     `{"connectionId":"a","connectionToken":"b+","availableTransports":[{"transport":"WebSockets"}]}`,
		"/polling/negotiate": `{"connectionId":"a","availableTransports":[{"transport":"LongPolling"}]}`,
		"/azure/negotiate":   `{"url":"https://service.invalid/client","accessToken":"c"}`,
	}
	server := new(hubStandIn)
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.FormValue("access_token") != "s3cret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.Method == http.MethodPost:
			fmt.Fprint(w, offers[r.URL.Path])
		case r.FormValue("id") == "b+":
			server.ServeHTTP(w, r)
		default:
			w.WriteHeader(http.StatusNotFound)
		}
	})
	check := func(path, token, hello string) error {
		return Check(t, config.Source{Protocol: config.SignalR, URL: address + path, Token: token, Hello: hello})
	}
	require.NoError(t, check("/hub", "s3cret", ""))
	require.ErrorContains(t, check("/hub", "wrong", ""), "refused the login")
	require.ErrorContains(t, check("/hub", "s3cret", "Join"), "not a call")
	require.ErrorContains(t, check("/polling", "s3cret", ""), "does not offer WebSockets")
	require.ErrorContains(t, check("/azure", "s3cret", ""), "another address")
	require.ErrorContains(t, check("/none", "s3cret", ""), "nothing at this path")
}
