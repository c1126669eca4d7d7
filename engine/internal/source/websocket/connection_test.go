package websocket_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

const customKeys = `token = 's3"cret/'
subprotocols = ["push.v1"]
appname = "mail"
on = [
  { match = '{"type":"login_needed"}', send = '{"type":"login","token":"{{token}}"}' },
  { match = '{"type":"login_ok"}', send = '{"type":"subscribe","after":{{cursor}}}' },
  { match = '{"type":"login_failed"}', refused = true },
  { match = '{"op":"ping"}', send = '{"op":"pong","ts":{{frame.ts}},"echo":"{{frame.echo}}"}' },
  { match = 'welcome' },
]
fields = { list = "data.items", msgid = "id", cursor = "offset" }`

func TestALoginThenASubscribeAndACursorToResumeFrom(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, Source("websocket", backend.URL+"/{{hub}}?since={{cursor}}&key={{token}}", customKeys))
	conn := backend.Accept()
	require.Equal(t, "/"+hub.Store().ID()+"?since=&key=s3%22cret%2F", conn.Request.RequestURI)
	require.Equal(t, "push.v1", conn.Request.Header.Get("Sec-WebSocket-Protocol"))
	conn.Send("welcome", `{"type":"login_needed","version":3}`)
	require.Equal(t, `{"type":"login","token":"s3\"cret/"}`, conn.Read())
	conn.Send(`{"type":"login_ok"}`)
	require.Equal(t, `{"type":"subscribe","after":null}`, conn.Read())
	conn.Send(`{"op":"ping","ts":9007199254740993,"echo":"{{token}}\",\"admin\":\"1"}`)
	require.Equal(t, `{"op":"pong","ts":9007199254740993,"echo":"{{token}}\",\"admin\":\"1"}`, conn.Read(), "a backend's text is only ever one value")

	conn.Send(`{"data":{"items":[{"id":"a","offset":41},{"id":"b","offset":"42&x"}]}}`, `{"data":{"items":[]}}`)
	require.Equal(t, []string{"a", "b"}, MailReader(t, hub).IDs(2))
	require.Zero(t, hub.Status().Rejected)

	hub = Restart(t, hub)
	conn = backend.Accept()
	require.Equal(t, "42&x", conn.Request.URL.Query().Get("since"))
	conn.Send(`{"type":"login_failed","token":"s3\"cret/"}`)
	AwaitProblem(t, hub, `refused the login ({"type":"login_failed","token":"***"})`)
	require.NotContains(t, ReadLog(t, hub), "cret")
}

func TestThePingOfTheConfigIsSentEachHeartbeat(t *testing.T) {
	backend := NewBackend(t)
	Hub(t, backend.Source("heartbeat = '1s'\nping = '{\"op\":\"ping\"}'"))
	conn := backend.Accept()
	require.Equal(t, `{"op":"ping"}{"op":"ping"}`, conn.Read()+conn.Read())
}

func TestATokenCommandRunsAtEachConnect(t *testing.T) {
	backend, path := NewBackend(t), filepath.Join(TempDir(t), "token; $HOME")
	Replace(t, path, "first\n")
	hub := Hub(t, backend.Source(fmt.Sprintf("token_command = [%q, %q]", Tool(t, "cat"), path)))
	conn := backend.Accept()
	require.Equal(t, "Bearer first", conn.Request.Header.Get("Authorization"))
	Replace(t, path, "second\r\n")
	conn.Drop()
	conn = backend.Accept()
	require.Equal(t, "Bearer second", conn.Request.Header.Get("Authorization"))
	require.NoError(t, os.Remove(path))
	conn.Drop()
	AwaitProblem(t, hub, "gave no token (exit status 1)")
}

// greeter is a backend that sends these frames on each connection, and hangs up if told to.
func greeter(t *testing.T, hangUp bool, frames ...string) string {
	t.Helper()
	return Serve(t, func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		for _, frame := range frames {
			_ = conn.WriteMessage(websocket.TextMessage, []byte(frame))
		}
		if hangUp {
			_ = conn.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, ""))
		}
		for err == nil {
			_, _, err = conn.ReadMessage()
		}
	})
}

func TestATestThatIsClosedOnFailsAndShowsWhatWasSaid(t *testing.T) {
	trial := Try(t, config.Source{Kind: config.WebSocket, URL: greeter(t, true, `{"type":"auth_invalid"}`), Hello: `{"as":"{{token}}","with":{"api_key":"typed in"}}`, Token: "s3cret"})
	require.ErrorContains(t, trial.Problem, "The connection was closed")
	require.Equal(t, []engine.Step{{Kind: engine.StepSent, Text: `{"as":"***","with":{"api_key":"***"}}`}, {Kind: engine.StepReceived, Text: `{"type":"auth_invalid"}`}}, trial.Steps[:2])
}

func TestWhatATestProposesReadsTheBackend(t *testing.T) {
	trial := Try(t, config.Source{URL: greeter(t, false, `{"type":"welcome"}`, `{"data":{"items":[{"id":1,"message":"Parcel"}]}}`)})
	require.Equal(t, [2]int{0, 2}, [2]int{trial.Messages, trial.Rejected})
	trial = Try(t, *trial.Proposal)
	require.Equal(t, [2]int{1, 0}, [2]int{trial.Messages, trial.Rejected})
	require.Contains(t, trial.Steps, engine.Step{Kind: engine.StepMessage, Text: "office, id 1: Parcel"})
	require.Nil(t, trial.Proposal)
}

func TestSocketIOOnAPlainSourceNamesTheKeyToSet(t *testing.T) {
	hub := Hub(t, Source("websocket", greeter(t, false, `0{"sid":"a"}`, "2", `42["note",{"msgid":1}]`), ""))
	Await(t, "the rejections", func() bool { return hub.Status().Rejected == 3 })
	for _, r := range Must(hub.Store().Rejections(t.Context()))(t) {
		require.ErrorContains(t, engine.Explain(r), `This is Socket.IO`)
		require.ErrorContains(t, engine.Explain(r), `protocol = "socket.io"`)
	}
}
