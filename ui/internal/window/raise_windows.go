package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver"
	"golang.org/x/sys/windows"
)

var (
	user32     = windows.NewLazySystemDLL("user32.dll")
	isIconic   = user32.NewProc("IsIconic")
	showWindow = user32.NewProc("ShowWindow")
)

// raise restores a minimised window, which Fyne never does.
func raise(window fyne.Window, _ string) {
	native, ok := window.(driver.NativeWindow)
	if !ok {
		return
	}
	native.RunNative(func(context any) {
		handle := context.(driver.WindowsWindowContext).HWND
		if minimised, _, _ := isIconic.Call(handle); minimised != 0 {
			_, _, _ = showWindow.Call(handle, windows.SW_RESTORE)
		}
	})
}
