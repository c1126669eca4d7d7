//go:build cgo && !linux

package tray

import (
	"context"
	"runtime"

	"fyne.io/systray"
)

func stop() {
	if runtime.GOOS == "windows" { // or the icon stays until the pointer passes over it
		systray.Quit()
	}
}

func setTooltip(tooltip string) { systray.SetTooltip(tooltip) }

// WatchHost tells changed that there is a tray, as there always is here.
func WatchHost(_ context.Context, changed func(present bool)) { changed(true) }
