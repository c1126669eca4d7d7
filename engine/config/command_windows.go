package config

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// hiddenWindow keeps a console window from flashing up at each connect.
func hiddenWindow() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}
