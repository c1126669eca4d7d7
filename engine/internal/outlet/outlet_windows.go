package outlet

import (
	"context"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var errNoFIFO = problem.New("Windows has no POSIX named pipes", "Use exec for this outlet.")

// isolate keeps a console window from flashing up for each message.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}

type fifo struct{}

func newFIFO(string) fifo { return fifo{} }

func (fifo) prepare() error                                     { return errNoFIFO }
func (fifo) deliver(context.Context, []byte, func() bool) error { return errNoFIFO }
func (fifo) close()                                             {}
