package outlet

import (
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

// TestMain lets the test's program stand for a command, and for a child that
// holds a connection for as long as it lives.
func TestMain(m *testing.M) {
	ctx := context.Background()
	switch os.Args[1] {
	case "command":
		_ = exec.CommandContext(ctx, os.Args[0], "child", os.Args[2]).Run()
	case "fail":
		_, _ = io.Copy(os.Stderr, os.Stdin)
		os.Exit(1)
	case "child":
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", os.Args[2]); err == nil {
			_, _ = io.ReadAll(conn)
		}
	default:
		m.Run()
	}
}

func TestACommandThatIsEndedTakesItsChildrenWithIt(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	self, err := os.Executable()
	require.NoError(t, err)
	c := newCommand(config.Outlet{Exec: []string{self, "command", listener.Addr().String()}}, "")
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- c.run(ctx, nil) }()

	child, err := listener.Accept()
	require.NoError(t, err)
	defer child.Close()
	stop()
	require.ErrorIs(t, <-ended, errInterrupted)
	require.NoError(t, child.SetReadDeadline(time.Now().Add(30*time.Second)))
	_, err = child.Read(make([]byte, 1))
	require.NotErrorIs(t, err, os.ErrDeadlineExceeded)
}

func TestAReasonIsReadAsUTF8OrInTheSystemsCodePage(t *testing.T) {
	const denied, deniedInGBK = "拒绝访问", "\xbe\xdc\xbe\xf8\xb7\xc3\xce\xca"
	useGBK(t)
	self, err := os.Executable()
	require.NoError(t, err)
	c := newCommand(config.Outlet{Exec: []string{self, "fail"}}, "")
	// The long ones are cut inside a character.
	for _, stderr := range []string{denied, deniedInGBK, strings.Repeat(denied, 300), strings.Repeat(deniedInGBK+"\n", 300) + "\n\n\n"} {
		err := c.run(t.Context(), []byte(stderr))
		require.ErrorContains(t, err, denied)
		require.Regexp(t, `^exit status 1[\n拒绝访问]+$`, err.Error())
	}
}
