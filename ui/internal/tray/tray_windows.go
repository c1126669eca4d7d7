//go:build cgo

package tray

import (
	"context"
	"runtime"
	"strings"
	"time"

	"fyne.io/systray"
)

var mnemonics = strings.NewReplacer("&", "&&")

// Main runs the app. Only macOS needs more than that.
func (t *Tray) Main(app func()) { app() }

// start gives the icon a thread of its own, for its window's messages. systray
// gives up for good if the taskbar refuses it once, so it waits for one that does not.
func (t *Tray) start(build func()) {
	const slowestRetry = 5 * time.Second
	go func() {
		runtime.LockOSThread()
		for wait := 100 * time.Millisecond; !takesIcons(); wait = min(2*wait, slowestRetry) {
			time.Sleep(wait)
		}
		systray.Run(func() {
			t.intercept()
			build()
		}, nil)
	}()
}

// Without it, the icon stays until the pointer passes over it.
func stop() { systray.Quit() }

func setTooltip(tooltip string) { systray.SetTooltip(tooltip) }

// Present reports whether there is a taskbar now.
func Present() bool { return findWindow(0, "Shell_TrayWnd") != 0 }

// WatchHost tells changed that there is no tray until the icon is in it.
func (t *Tray) WatchHost(ctx context.Context, changed func(present bool)) {
	changed(false)
	if t.await(ctx) {
		changed(true)
	}
}
