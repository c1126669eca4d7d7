package detect_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func startScript(t *testing.T, program, script string) (address string) {
	t.Helper()
	port := FreePort(t)
	StartProgram(t, exec.CommandContext(t.Context(), program, filepath.Join("testdata", script), port), port)
	return "http://127.0.0.1:" + port
}

func startNode(t *testing.T, module, script string) (address string) {
	t.Helper()
	node := Tool(t, "node")
	if exec.CommandContext(t.Context(), node, "-e", "require.resolve('"+module+"')").Run() != nil {
		t.Skip(module + " is not installed")
	}
	return startScript(t, node, script)
}

func TestSockJSByItsPlainURL(t *testing.T) {
	t.Parallel()
	server := startNode(t, "sockjs", "sockjs.js")

	require.Equal(t, "websocket", found(t, config.Source{URL: server + "/notes"}))
	require.Equal(t, "websocket stomp", found(t, config.Source{URL: server + "/stomp", Subject: "/topic/greetings"}))
	for _, source := range []string{
		Source("websocket", server+"/notes", ""),
		Source("websocket", server+"/notes/?room=1", ""),
		Source("websocket", server+"/notes/websocket", ""),
		Source("websocket", server+"/stomp", "protocol = 'stomp'\nsubject = '/topic/greetings'"),
	} {
		require.Equal(t, "Build ready", MailReader(t, Hub(t, source)).Next().Body, source)
	}

	require.ErrorContains(t, Check(t, config.Source{URL: server + "/polling"}), "long polling (SockJS)")
	require.Contains(t, found(t, config.Source{URL: server + "/polling"}), "long polling (SockJS)")
}

func TestSocketIOWithOnlyLongPollingIsNamed(t *testing.T) {
	t.Parallel()
	server := startNode(t, "socket.io", "polling.js")
	require.ErrorContains(t, Check(t, config.Source{URL: server, Protocol: config.SocketIO}), "long polling (Socket.IO)")
	require.Contains(t, found(t, config.Source{URL: server}), "long polling (Socket.IO)")
}

func TestDjangoChannelsGetsTheOriginThatItWants(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3" // the one that sees the system's packages
	if exec.CommandContext(t.Context(), python, "-c", "import channels, daphne").Run() != nil {
		t.Skip("Django Channels or Daphne is not installed")
	}
	notes := startScript(t, python, "channels_server.py") + "/ws/notes/"

	require.Equal(t, "websocket", found(t, config.Source{URL: notes}))
	require.Equal(t, "Build ready", MailReader(t, Hub(t, Source("websocket", notes, ""))).Next().Body)
	require.ErrorContains(t, Check(t, config.Source{URL: notes, Headers: map[string]string{"origin": "https://other.example"}}), "denied access")
}
