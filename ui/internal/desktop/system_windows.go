//go:build cgo && !headless

package desktop

import (
	"context"

	"golang.org/x/sys/windows"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// Available says why the app cannot run here.
func Available() error { return nil }

// alert tells someone who has no console why nothing happened.
func alert(_ context.Context, options Options, err error) {
	if _, noStderr := windows.GetFileType(windows.Stderr); noStderr != nil {
		_, _ = windows.MessageBox(0, windows.StringToUTF16Ptr(i18n.Error(err)), windows.StringToUTF16Ptr(options.Title), windows.MB_ICONERROR)
	}
}

// allowRaise passes on this launch's right to take the foreground.
func allowRaise() {
	const anyProcess = 0xffffffff
	_, _, _ = windows.NewLazySystemDLL("user32.dll").NewProc("AllowSetForegroundWindow").Call(anyProcess)
}
