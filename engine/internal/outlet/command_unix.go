//go:build unix

package outlet

import (
	"os/exec"
	"syscall"
)

// startIsolated gives the command a process group, so that its children end with it.
func startIsolated(cmd *exec.Cmd) (release func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return func() {}, cmd.Start()
}
