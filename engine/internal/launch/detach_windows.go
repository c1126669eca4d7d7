package launch

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// detached keeps the product off the hub's console, whose closing would end it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_NO_WINDOW}
}
