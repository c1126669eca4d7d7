package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// windows lists the processes that are a window of this home.
func (d *desktop) windows() (pids []int) {
	for _, dir := range Must(filepath.Glob("/proc/[0-9]*"))(d.t) {
		command, _ := os.ReadFile(dir + "/cmdline")
		environment, _ := os.ReadFile(dir + "/environ")
		if bytes.HasPrefix(command, []byte(d.pushpipe+"\x00window\x00")) && bytes.Contains(environment, []byte(d.home.Address)) {
			pids = append(pids, Must(strconv.Atoi(filepath.Base(dir)))(d.t))
		}
	}
	return pids
}

func (d *desktop) awaitNoWindowProcess() {
	d.t.Helper()
	Await(d.t, "the window's process to end", func() bool { return len(d.windows()) == 0 })
}

func TestAWindowThatIsClosedKilledOrHungCostsNothing(t *testing.T) {
	backend := NewBackend(t)
	d := newDesktop(t, backend.Source("ack = true"))
	d.startPanel()
	app := d.launch("--hidden")
	conn := backend.Accept()
	for range 10 {
		d.click("Open history")
	}
	d.awaitWindow(true)
	require.Len(t, d.windows(), 1)

	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		old := d.windows()[0]
		require.NoError(t, syscall.Kill(old, signal))
		conn.Send(Frame("mail", fmt.Sprint(i)))
		conn.Acks(1)
		d.click("Open history")
		Await(t, "a new window", func() bool {
			now := d.windows()
			return len(now) == 1 && now[0] != old && d.windowShown()
		})
	}
	d.closeWindow()
	d.awaitNoWindowProcess()

	d.click("Settings")
	d.awaitWindow(true)
	app.kill()
	d.awaitNoWindowProcess()
}

func TestWithoutOpenGLTheHubGoesOnAndSaysWhy(t *testing.T) {
	d := newDesktop(t, "")
	d.startPanel()
	d.env = append(d.env, "LIBGL_DRIVERS_PATH=/nonexistent")
	app := d.launch()
	require.Contains(t, d.awaitToasts(1)[0].body, "needs OpenGL 2.1")
	require.Contains(t, string(Must(os.ReadFile(d.home.Log()))(t)), "libgl1-mesa-dri")
	d.run("send", "mail", "--title", "still here")
	d.item("● mail: still here")
	d.click("Quit")
	app.succeeds()
}

func TestALaunchBesideServeOpensItsWindow(t *testing.T) {
	d := newDesktop(t, "")
	d.serve()
	d.run()
	d.run()
	d.awaitWindow(true)
	require.Len(t, d.windows(), 1)
	d.run("quit")
	d.awaitNoWindowProcess()
}
