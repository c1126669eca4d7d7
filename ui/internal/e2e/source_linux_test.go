package e2e

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// startOnTerminal runs the program on a pseudo-terminal, whose output is then the process's stdout.
func (s *shell) startOnTerminal(t *testing.T, args ...string) *process {
	t.Helper()
	master := Must(os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0))(t)
	t.Cleanup(func() { _ = master.Close() })
	require.NoError(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	number := Must(unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN))(t)
	terminal := Must(os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0))(t)
	defer terminal.Close()
	p := s.command(s.pushpipe, args...)
	p.Stdin, p.Stdout = terminal, terminal
	go func() { _, _ = master.WriteTo(&p.stdout) }()
	return p.start()
}

func TestOnATerminalATestWaitsForAMessageOrCtrlC(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	sh := newShell(t, backend.Source(""))
	test := sh.startOnTerminal(t, "source", "test", "office")
	conn := backend.Accept()
	conn.Send("pong")
	test.prints("← pong")
	backend.Accept() // the probe for its kind, when a script's time is up
	conn.Send(Frame("mail", "a"))
	test.prints("office: ok, read 1 message")
	test.succeeds()

	test = sh.startOnTerminal(t, "source", "test", "office")
	test.prints("Waiting for a first message")
	require.NoError(t, test.Process.Signal(os.Interrupt))
	test.prints("office: ok, connected, but nothing received yet")
	test.succeeds()
}
