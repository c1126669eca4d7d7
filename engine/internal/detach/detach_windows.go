package detach

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// Attributes keeps the child off the parent's console, whose closing would end it.
func Attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_NO_WINDOW}
}
