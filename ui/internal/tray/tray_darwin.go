//go:build cgo

package tray

import (
	"context"
	"errors"
	"strings"

	"fyne.io/systray"
)

var mnemonics = strings.NewReplacer()

// Main gives the main thread to the tray, and runs the app beside it.
func (t *Tray) Main(app func()) {
	ended := make(chan struct{})
	systray.Run(func() {
		go func() {
			app()
			close(ended)
			systray.Quit()
		}()
	}, func() { // also at a logout
		t.Quit()
		<-ended
	})
}

func (*Tray) start(build func()) { build() }

// stop does nothing: Main removes the icon.
func stop() {}

func setTooltip(tooltip string) { systray.SetTooltip(tooltip) }

// Present is always true here.
func Present() bool { return true }

// WatchHost calls changed once, with true.
func (*Tray) WatchHost(_ context.Context, changed func(present bool)) { changed(true) }

// Balloon is needed only on Windows.
func (*Tray) Balloon(string, string, bool, func()) error { return errors.ErrUnsupported }
