//go:build unix

package launch

import "syscall"

// detached keeps the Ctrl-C that stops the hub from reaching the product.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
