package websocket_test

import (
	"crypto/rand"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func startRails(t *testing.T) string {
	t.Helper()
	puma := Tool(t, "puma")
	if exec.CommandContext(t.Context(), Tool(t, "ruby"), "-e", "gem 'actioncable'").Run() != nil {
		t.Skip("actioncable is not installed")
	}
	port := FreePort(t)
	StartProgram(t, exec.CommandContext(t.Context(), puma, "-b", "tcp://127.0.0.1:"+port, filepath.Join("testdata", "actioncable.ru")), port)
	return "http://127.0.0.1:" + port
}

func TestActionCableOnRails(t *testing.T) {
	t.Parallel()
	address := startRails(t)
	hub := Hub(t, Source("websocket", address+"/cable", `protocol = "actioncable"
subject = "NotesChannel"
hello = '{"action":"echo","text":"hello"}'`))
	awaitHistory(t, hub, 1)
	poster(t, address+"/all")(`{"body":"shipped"}`)
	require.Equal(t, []string{"NotesChannel: hello", "NotesChannel: shipped"}, awaitHistory(t, hub, 2))
	require.Zero(t, hub.Status().Rejected)

	check := func(query, subject string) error {
		return Check(t, config.Source{Protocol: config.ActionCable, URL: address + "/cable" + query, Subject: subject})
	}
	require.ErrorContains(t, check("", `{"channel":"NotesChannel","room":"secret"}`), "refused the subscription (reject_subscription")
	require.ErrorContains(t, check("?user=stranger", "NotesChannel"), "refused the login (unauthorized)")
	require.ErrorContains(t, check("", "MisspeltChannel"), "did not confirm the subscription", "Rails only logs it")
}

func TestActionCableSubscribesAgainAfterARefusal(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("protocol = 'actioncable'\nsubject = 'Notes'"))
	accept := func() *Conn {
		conn := backend.Accept()
		conn.Send(`{"type":"welcome"}`, `{"type":"ping","message":1}`)
		require.JSONEq(t, `{"command":"subscribe","identifier":"{\"channel\":\"Notes\"}"}`, conn.Read())
		require.NotEqual(t, engine.Connected, FirstSource(hub).State)
		return conn
	}
	accept().Send(`{"type":"disconnect","reason":"remote","reconnect":true}`)
	require.True(t, AwaitProblem(t, hub, "(remote)").Problem.Refused)
	accept().Send(`{"type":"reject_subscription"}`)
	require.True(t, AwaitProblem(t, hub, "reject_subscription").Problem.Refused)
	accept().Send(`{"type":"confirm_subscription"}`)
	AwaitConnected(t, hub)
	require.Zero(t, hub.Status().New)
}

func TestSuiteActionCable(t *testing.T) {
	address := startRails(t)
	RunSuite(t, func(t *testing.T) Server {
		stream := func() Stream {
			room := rand.Text()
			source := config.Source{
				Kind: config.WebSocket, Protocol: config.ActionCable, URL: address + "/cable", Subject: `{"channel":"NotesChannel","room":"` + room + `"}`,
			}
			return Stream{Source: source, Publish: poster(t, address+"/"+room)}
		}
		return Server{Stream: stream(), Other: new(stream())}
	})
}
