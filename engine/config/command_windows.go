package config

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// unseen keeps a console window from flashing up at each connect.
func unseen() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}
