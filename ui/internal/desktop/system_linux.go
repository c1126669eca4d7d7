//go:build cgo && !headless

package desktop

// #cgo LDFLAGS: -lX11
// #include <X11/Xlib.h>
import "C"

import "errors"

// Available says why the app cannot run here. Without a display, GLFW would panic.
func Available() error {
	C.XInitThreads() // as GLFW does, but it must be the first call
	display := C.XOpenDisplay(nil)
	if display == nil {
		return errors.New("there is no display to show the app on; run the hub without one with `pushpipe serve`")
	}
	C.XCloseDisplay(display)
	return nil
}
