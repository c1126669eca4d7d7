package detect_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// found returns the kind and protocol that a source is given, or the error's text.
func found(t *testing.T, s config.Source) string {
	t.Helper()
	detected, err := engine.DetectSource(t.Context(), config.File(filepath.Join(TempDir(t), "config.toml")), s)
	if err != nil {
		return err.Error()
	}
	assert.Equal(t, s.Subject, detected.Subject)
	return strings.TrimSpace(detected.Kind + " " + detected.Protocol)
}

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

// socketServer takes a WebSocket, and fails the test if a frame is written to it.
type socketServer struct {
	subprotocol string
	name        string // in the Server header
	greeting    []string
	closeCode   int
	page        http.HandlerFunc // for a plain request
}

func (s socketServer) handler(t *testing.T) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !websocket.IsWebSocketUpgrade(r) && s.page != nil {
			s.page(w, r)
			return
		}
		upgrader := websocket.Upgrader{Subprotocols: []string{s.subprotocol}}
		conn, err := upgrader.Upgrade(w, r, http.Header{"Server": {s.name}})
		if err != nil {
			return
		}
		defer conn.Close()
		for _, text := range s.greeting {
			_ = conn.WriteMessage(websocket.TextMessage, []byte(text))
		}
		if s.closeCode != 0 {
			_ = conn.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(s.closeCode, ""))
		}
		if _, text, err := conn.ReadMessage(); err == nil {
			t.Errorf("a probe wrote %q", text)
		}
	}
}

// serveAt serves some paths, and 404 elsewhere.
func serveAt(t *testing.T, routes map[string]http.HandlerFunc) string {
	t.Helper()
	mux := http.NewServeMux()
	for path, handle := range routes {
		mux.Handle(path, handle)
	}
	return Serve(t, mux.ServeHTTP)
}

var signalRPage = reply(http.StatusBadRequest, "Connection ID required")

func TestWhatIsFoundAtAURL(t *testing.T) {
	t.Parallel()
	const welcome = `{"type":"welcome"}`
	for name, c := range map[string]struct {
		handle        http.HandlerFunc
		subject, want string
	}{
		"SignalR":                 {socketServer{name: "Kestrel", page: signalRPage}.handler(t), "Note", "websocket signalr"},
		"SignalR behind a proxy":  {socketServer{page: signalRPage}.handler(t), "", "websocket signalr"},
		"a plain socket in .NET":  {socketServer{name: "Kestrel"}.handler(t), "", "websocket"},
		"ActionCable":             {socketServer{subprotocol: "actioncable-v1-json"}.handler(t), "Notes", "websocket actioncable"},
		"ActionCable by its ping": {socketServer{greeting: []string{welcome, `{"type":"ping","message":1}`}}.handler(t), "Notes", "websocket actioncable"},
		"another welcome":         {socketServer{greeting: []string{welcome, `{"id":1}`}}.handler(t), "", "websocket"},
		"GraphQL":                 {socketServer{subprotocol: "graphql-transport-ws"}.handler(t), "subscription { a }", "websocket graphql-ws"},
		"GraphQL by its close":    {socketServer{closeCode: 4406}.handler(t), "subscription { a }", "websocket graphql-ws"},
		"a list":                  {reply(http.StatusOK, `[{"id":1}]`), "", "http"},
		"an empty list":           {reply(http.StatusOK, `{"data":{"items":[]}}`), "", "http"},
		"a list of lines":         {reply(http.StatusOK, "{\"id\":1}\n{\"id\":2}\n"), "", "http"},
		"a long list":             {reply(http.StatusOK, `{"items":[`+strings.Repeat(`{"id":1},`, 20_000)+`{}]}`), "", "http"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			address := serveAt(t, map[string]http.HandlerFunc{"/push": c.handle}) + "/push"
			require.Equal(t, c.want, found(t, config.Source{URL: address, Subject: c.subject}))
		})
	}
}

func TestSpringsSockJSEndpointIsFoundWithItsSTOMP(t *testing.T) {
	t.Parallel()
	address := serveAt(t, map[string]http.HandlerFunc{
		"/guide":           reply(http.StatusBadRequest, ""),
		"/guide/info":      reply(http.StatusOK, `{"entropy":-7,"origins":["*:*"],"cookie_needed":true,"websocket":true}`),
		"/guide/websocket": socketServer{subprotocol: "v12.stomp"}.handler(t),
	}) + "/guide"
	require.Contains(t, found(t, config.Source{URL: address}), "speaks STOMP, and needs a destination")
}

func TestSocketIOIsFoundWithoutOpeningASession(t *testing.T) {
	t.Parallel()
	address := serveAt(t, map[string]http.HandlerFunc{"/socket.io/": func(w http.ResponseWriter, r *http.Request) {
		assert.NotEmpty(t, r.URL.Query().Get("sid"))
		reply(http.StatusBadRequest, `{"code":1,"message":"Session ID unknown"}`)(w, r)
	}})
	require.Equal(t, "websocket socket.io", found(t, config.Source{URL: address}))
}

func TestASubjectIsAskedForInTheProtocolsWords(t *testing.T) {
	t.Parallel()
	for subprotocol, want := range map[string]string{
		"actioncable-v1-json": "a channel's name", "graphql-transport-ws": "a subscription", "v12.stomp": "a destination", "mqtt": "a topic filter",
	} {
		trial := Try(t, config.Source{URL: Serve(t, socketServer{subprotocol: subprotocol}.handler(t))})
		require.ErrorContains(t, trial.Problem, want)
		require.NotEmpty(t, trial.Proposal.Kind, "the form shows the subject's field once it has the kind")
	}
	plain := Serve(t, socketServer{}.handler(t))
	require.Contains(t, found(t, config.Source{URL: plain, Subject: "Notes"}), "no protocol that takes a subject")
}

func TestAProtocolThatIsGivenNeedsNoProbe(t *testing.T) {
	t.Parallel()
	address := Serve(t, reply(http.StatusUnauthorized, "")) // as a hub does that reads its token only from the query
	require.Equal(t, "websocket signalr", found(t, config.Source{URL: address, Protocol: config.SignalR}))
}

func TestASignalRHubIsNotOKWithoutItsProtocol(t *testing.T) {
	t.Parallel()
	direct := Serve(t, socketServer{name: "Kestrel", page: signalRPage}.handler(t))
	AwaitProblem(t, Hub(t, Source("websocket", direct, "")), "signalr")
	for _, address := range []string{direct, Serve(t, socketServer{page: signalRPage}.handler(t))} {
		trial := Try(t, config.Source{Kind: config.WebSocket, URL: address})
		require.NotNil(t, trial.Problem)
		require.ErrorContains(t, trial.Problem, "signalr")
		require.Equal(t, config.SignalR, trial.Proposal.Protocol)
	}
}

func TestASourceThatSpeaksSignalRByItsOwnFramesIsLeftAlone(t *testing.T) {
	t.Parallel()
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if !websocket.IsWebSocketUpgrade(r) {
			signalRPage(w, r)
			return
		}
		conn, err := new(websocket.Upgrader).Upgrade(w, r, http.Header{"Server": {"Kestrel"}})
		for err == nil {
			_, _, err = conn.ReadMessage()
		}
	})
	const hello = `{"protocol":"json","version":1}` + "\x1e"
	trial := Try(t, config.Source{Kind: config.WebSocket, URL: address, Hello: hello})
	require.Nil(t, trial.Problem)
	require.Nil(t, trial.Proposal)
	require.Equal(t, "websocket", found(t, config.Source{URL: address, Hello: hello}))
}

// broker answers once it has read up to end, and hangs up.
func broker(t *testing.T, end byte, answer string) (address string) {
	t.Helper()
	return Accept(t, func(conn net.Conn) {
		defer conn.Close()
		if _, err := bufio.NewReader(conn).ReadString(end); err == nil {
			fmt.Fprint(conn, answer)
		}
	})
}

func TestDetectionGivesTheRealCause(t *testing.T) {
	t.Parallel()
	const amqp, stomp = "AMQP\x00\x00\x09\x01", "ERROR\nmessage:Not connected\n\n\x00"
	closed := Listen(t)
	require.NoError(t, closed.Close())
	for name, c := range map[string]struct{ address, want string }{
		"401":             {Serve(t, reply(http.StatusUnauthorized, "")), "refused the login"},
		"404":             {Serve(t, http.NotFound), "nothing at this path"},
		"closed port":     {"http://" + closed.Addr().String(), "cannot be reached"},
		"no scheme":       {strings.TrimPrefix(Serve(t, http.NotFound), "http://"), "does not speak TLS"},
		"unknown scheme":  {"ftp://127.0.0.1", "URL is not usable"},
		"JSON, no list":   {Serve(t, reply(http.StatusOK, `{"errors":[{"message":"No query"}]}`)), "does not say what kind"},
		"AMQP's scheme":   {"amqps://127.0.0.1", "This is AMQP"},
		"AMQP's reply":    {"ws://" + broker(t, '\n', amqp), "This is AMQP"},
		"AMQP, no scheme": {broker(t, 0, amqp), "This is AMQP"},
		"STOMP's scheme":  {"stomp+ssl://127.0.0.1", "STOMP over TCP"},
		"STOMP's reply":   {"ws://" + broker(t, '\n', stomp), "STOMP over TCP"},
		"STOMP, waiting":  {"ws://" + broker(t, 0, stomp), "STOMP over TCP"},
		"another port":    {"ws://" + broker(t, '\n', ""), "did not answer in HTTP"},
		"SignalR, polled": {Serve(t, reply(http.StatusNotFound, "WebSockets transport not supported by this end point type")), "long polling (SignalR)"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			require.Contains(t, found(t, config.Source{URL: c.address}), c.want)
		})
	}
}

func TestASchemeThatWeDoNotSpeakIsNamedWithAnyKind(t *testing.T) {
	t.Parallel()
	require.ErrorContains(t, Check(t, config.Source{Kind: config.MQTT, URL: "amqp://127.0.0.1", Subject: "#"}), "This is AMQP")
	require.ErrorContains(t, Check(t, config.Source{URL: "tcp://127.0.0.1:61613", Protocol: config.STOMP, Subject: "/queue/a"}), "STOMP over TCP")
}

func TestAWrongLoginIsTriedOnce(t *testing.T) {
	t.Parallel()
	var failed atomic.Int32
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			failed.Add(1)
		}
		w.WriteHeader(http.StatusUnauthorized)
	})
	require.ErrorContains(t, Try(t, config.Source{URL: address, User: "ann", Password: "wrong"}).Problem, "refused the login")
	require.EqualValues(t, 1, failed.Load())
}

func TestAServerIsFoundBehindAProxysLogin(t *testing.T) {
	t.Parallel()
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("X-Key") != "s3cret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/v1/health":
			fmt.Fprint(w, `{"healthy":true}`)
		}
	})
	require.Equal(t, "ntfy", found(t, config.Source{URL: address + "/alerts", Headers: map[string]string{"X-Key": "s3cret"}}))
}
