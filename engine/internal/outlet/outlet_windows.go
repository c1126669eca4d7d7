package outlet

import (
	"context"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var errNoFIFO = problem.New("Windows has no POSIX named pipes", "Use exec for this outlet.")

var resumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

// startIsolated puts the command in a job, so that its children end with it. It
// starts suspended, or it could have children before it is in there.
func startIsolated(cmd *exec.Cmd) (release func(), err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	release = func() { _ = windows.CloseHandle(job) }
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW | windows.CREATE_SUSPENDED}
	cmd.Cancel = func() error {
		_ = windows.TerminateJobObject(job, 1)
		return cmd.Process.Kill()
	}
	if err := cmd.Start(); err != nil {
		release()
		return nil, err
	}
	// If either fails, the time limit still ends the command itself.
	_ = cmd.Process.WithHandle(func(process uintptr) {
		_ = windows.AssignProcessToJobObject(job, windows.Handle(process))
		_, _, _ = resumeProcess.Call(process)
	})
	return release, nil
}

type fifo struct{}

func newFIFO(string) fifo { return fifo{} }

func (fifo) prepare() error                                     { return errNoFIFO }
func (fifo) deliver(context.Context, []byte, func() bool) error { return errNoFIFO }
func (fifo) close()                                             {}
