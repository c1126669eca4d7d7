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
// never retries if the taskbar refuses the icon, so start first waits until it accepts icons.
func (t *Tray) start(build func()) {
	const maxBackoff = 5 * time.Second
	go func() {
		runtime.LockOSThread()
		for wait := 100 * time.Millisecond; !taskbarAcceptsIcons(); wait = min(2*wait, maxBackoff) {
			time.Sleep(wait)
		}
		systray.Run(func() {
			t.intercept()
			build()
		}, nil)
	}()
}

// stop removes the icon, which would otherwise stay until the pointer passes over it.
func stop() { systray.Quit() }

func setTooltip(tooltip string) { systray.SetTooltip(tooltip) }

// Present reports whether there is a taskbar now.
func Present() bool { return findWindow(0, "Shell_TrayWnd") != 0 }

// WatchHost calls changed with false at once, and with true when the icon is in the tray.
func (t *Tray) WatchHost(ctx context.Context, changed func(present bool)) {
	changed(false)
	if t.awaitReady(ctx) {
		changed(true)
	}
}
