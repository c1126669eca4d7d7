package window

/*
#cgo LDFLAGS: -lX11
#include <stdlib.h>
#include <string.h>
#include <X11/Xlib.h>

static void activate(Window window, const char *token, long time) {
	Display *display = XOpenDisplay(NULL);
	if (!display) return;
	if (*token) {
		XChangeProperty(display, window, XInternAtom(display, "_NET_STARTUP_ID", False), XInternAtom(display, "UTF8_STRING", False),
			8, PropModeReplace, (const unsigned char *)token, strlen(token));
	}
	const long direct_user_action = 2;
	XEvent event = {.xclient = {.type = ClientMessage, .window = window, .format = 32,
		.message_type = XInternAtom(display, "_NET_ACTIVE_WINDOW", False), .data.l = {direct_user_action, time}}};
	XSendEvent(display, DefaultRootWindow(display), False, SubstructureNotifyMask | SubstructureRedirectMask, &event);
	XCloseDisplay(display);
}
*/
import "C"

import (
	"strconv"
	"strings"
	"unsafe"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver"
)

// raise hands the window manager the token of the click. GLFW's own request
// carries none, so GNOME would only say that the window "is ready".
func raise(window fyne.Window, token string) {
	native, ok := window.(driver.NativeWindow)
	if !ok {
		return
	}
	_, digits, _ := strings.Cut(token, "_TIME")
	clicked, _ := strconv.ParseUint(digits, 10, 32)
	text := C.CString(token)
	defer C.free(unsafe.Pointer(text))
	native.RunNative(func(context any) {
		if x11, ok := context.(driver.X11WindowContext); ok && x11.WindowHandle != 0 {
			C.activate(C.Window(x11.WindowHandle), text, C.long(clicked))
		}
	})
}
