package websocket_test

import (
	"bufio"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// ioServer is the real socket.io package.
type ioServer struct {
	url   string
	stdin io.Writer
	acked atomic.Int64
}

func newIOServer(t *testing.T) *ioServer {
	t.Helper()
	node := Tool(t, "node")
	if exec.CommandContext(t.Context(), node, "-e", "require.resolve('socket.io')").Run() != nil {
		t.Skip("socket.io is not installed")
	}
	cmd := exec.CommandContext(t.Context(), node, filepath.Join("testdata", "socketio.js"))
	s := &ioServer{stdin: Must(cmd.StdinPipe())(t)}
	lines := bufio.NewScanner(Must(cmd.StdoutPipe())(t))
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	require.True(t, lines.Scan())
	s.url = "http://127.0.0.1:" + lines.Text()
	go func() {
		for lines.Scan() {
			s.acked.Add(1)
		}
	}()
	return s
}

func (s *ioServer) publish(frame string) { fmt.Fprintln(s.stdin, frame) }

func (s *ioServer) source() string {
	return Source("websocket", s.url+"/push", "protocol = 'socket.io'\ntoken = 's3cret'")
}

func TestSocketIOAcknowledgesOnlyAfterTheCommit(t *testing.T) {
	server := newIOServer(t)
	hub := Hub(t, server.source())
	AwaitConnected(t, hub)
	unlock := LockStore(t, hub)
	server.publish(Frame("mail", "1"))
	Await(t, "the store's problem", func() bool { return hub.Status().StorageProblem != nil })
	require.Zero(t, server.acked.Load())
	unlock()
	Await(t, "the acknowledgement", func() bool { return server.acked.Load() == 1 })
}

func TestSocketIOEventsOfEveryShape(t *testing.T) {
	hub := Hub(t, Source("websocket", newIOServer(t).url, `protocol = "socket.io"
subject = "alert"
hello = '["join","lab"]'
fields = { msgid = "id", body = "text" }`))
	require.Equal(t, []string{"disk full in lab", "an object", "binary", "after a pong"}, Bodies(Reader(t, hub, `"appname":"alert"`), 4))
	require.Zero(t, hub.Status().Rejected)
}

func TestSocketIOIsFoundFromItsURLAndSaysWhatIsWrong(t *testing.T) {
	server := newIOServer(t)
	server.publish(Frame("mail", "1"))
	trial := Try(t, config.Source{URL: server.url + "/push", Token: "s3cret"})
	require.Nil(t, trial.Problem)
	require.Equal(t, config.SocketIO, trial.Proposal.Protocol)
	require.Equal(t, 1, trial.Messages)
	require.NotContains(t, fmt.Sprint(trial.Steps), "s3cret")
	require.Zero(t, server.acked.Load(), "a test takes nothing away")

	require.ErrorContains(t, Check(t, config.Source{Protocol: config.SocketIO, URL: server.url + "/push", Token: "wrong"}), "refused the login (bad token)")
	require.ErrorContains(t, Check(t, config.Source{Protocol: config.SocketIO, URL: server.url + "/other"}), "no such namespace")
	require.Equal(t, config.SocketIO, Try(t, config.Source{Kind: config.WebSocket, URL: server.url}).Proposal.Protocol)
}
