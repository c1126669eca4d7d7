//go:build cgo && !headless

package desktop

import (
	"context"

	"golang.org/x/sys/windows"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// Available says why the app cannot run here.
func Available() error { return nil }

// alert tells someone who has no console why nothing happened. After a
// double-click there is no stderr, and after pushpipe.com it is the device NUL.
func alert(_ context.Context, options Options, err error) {
	if kind, _ := windows.GetFileType(windows.Stderr); kind != windows.FILE_TYPE_DISK && kind != windows.FILE_TYPE_PIPE {
		_, _ = windows.MessageBox(0, windows.StringToUTF16Ptr(i18n.Error(err)), windows.StringToUTF16Ptr(options.Title), windows.MB_ICONERROR)
	}
}

// AllowRaise passes on this launch's right to take the foreground.
func AllowRaise() {
	const anyProcess = 0xffffffff
	_, _, _ = windows.NewLazySystemDLL("user32.dll").NewProc("AllowSetForegroundWindow").Call(anyProcess)
}
