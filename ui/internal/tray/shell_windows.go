//go:build cgo

package tray

import (
	"errors"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	user32          = windows.NewLazySystemDLL("user32.dll")
	createWindow    = user32.NewProc("CreateWindowExW")
	destroyWindow   = user32.NewProc("DestroyWindow")
	findWindowAfter = user32.NewProc("FindWindowExW")
	getWindowLong   = user32.NewProc("GetWindowLongPtrW")
	setWindowLong   = user32.NewProc("SetWindowLongPtrW")
	callWindowProc  = user32.NewProc("CallWindowProcW")
	shellNotifyIcon = windows.NewLazySystemDLL("shell32.dll").NewProc("Shell_NotifyIconW")
)

// iconData is NOTIFYICONDATAW.
type iconData struct {
	size               uint32
	window             uintptr
	id, flags, message uint32
	_                  uintptr
	_                  [128]uint16
	state, stateMask   uint32
	info               [256]uint16
	_                  uint32
	infoTitle          [64]uint16
	infoFlags          uint32
	_                  windows.GUID
	_                  uintptr
}

const (
	nimAdd    = 0
	nimModify = 1
	nimDelete = 2

	// What systray gives its icon.
	iconID      = 100
	iconMessage = 0x401
)

func (d *iconData) send(action uintptr) bool {
	d.size = uint32(unsafe.Sizeof(*d))
	ok, _, _ := shellNotifyIcon.Call(action, uintptr(unsafe.Pointer(d)))
	return ok != 0
}

// taskbarAcceptsIcons probes the taskbar with a hidden icon.
func taskbarAcceptsIcons() bool {
	const nifState, nisHidden = 8, 1
	window, _, _ := createWindow.Call(0, uintptr(unsafe.Pointer(windows.StringToUTF16Ptr("STATIC"))), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
	defer func() { _, _, _ = destroyWindow.Call(window) }()
	probe := iconData{window: window, flags: nifState, state: nisHidden, stateMask: nisHidden}
	defer probe.send(nimDelete)
	return probe.send(nimAdd)
}

func findWindow(after uintptr, class string) uintptr {
	window, _, _ := findWindowAfter.Call(0, after, uintptr(unsafe.Pointer(windows.StringToUTF16Ptr(class))), 0)
	return window
}

// iconWindow returns the window that systray made in this process.
func iconWindow() (window uintptr) {
	for {
		window = findWindow(window, "SystrayClass")
		var owner uint32
		_, _ = windows.GetWindowThreadProcessId(windows.HWND(window), &owner)
		if window == 0 || int(owner) == os.Getpid() {
			return window
		}
	}
}

// intercept handles clicks on the balloon, and WM_ENDSESSION. Left to itself, systray would
// remove the icon after a cancelled shutdown, and not wait for the hub in a real one.
func (t *Tray) intercept() {
	const wmEndSession, balloonClicked = 0x16, 0x405
	const windowProcedure = ^uintptr(3) // GWLP_WNDPROC, which is -4
	icon := iconWindow()
	original, _, _ := getWindowLong.Call(icon, windowProcedure)
	ours := windows.NewCallback(func(window, message, wParam, lParam uintptr) uintptr {
		if message == wmEndSession {
			if wParam == 0 {
				return 0
			}
			t.LoginEnds()
		}
		if clicked := onBalloon.Load(); message == iconMessage && lParam == balloonClicked && clicked != nil {
			go (*clicked)()
		}
		result, _, _ := callWindowProc.Call(original, window, message, wParam, lParam)
		return result
	})
	_, _, _ = setWindowLong.Call(icon, windowProcedure, ours)
}

var onBalloon atomic.Pointer[func()]

// Balloon shows a balloon tip on the icon, for where Windows refuses toasts.
func (*Tray) Balloon(title, body string, silent bool, clicked func()) error {
	const nifInfo, niifInfo, niifNoSound = 0x10, 0x1, 0x10
	balloon := iconData{window: iconWindow(), id: iconID, flags: nifInfo, infoFlags: niifInfo}
	if silent {
		balloon.infoFlags |= niifNoSound
	}
	copy(balloon.infoTitle[:len(balloon.infoTitle)-1], windows.StringToUTF16(title))
	copy(balloon.info[:len(balloon.info)-1], windows.StringToUTF16(body))
	onBalloon.Store(&clicked)
	if !balloon.send(nimModify) {
		return errors.New("neither a toast nor the tray's balloon can be shown")
	}
	return nil
}
