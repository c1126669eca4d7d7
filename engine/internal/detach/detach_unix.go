//go:build unix

package detach

import "syscall"

// Attributes keeps the Ctrl-C that stops the parent from reaching the child.
func Attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
