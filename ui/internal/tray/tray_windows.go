//go:build cgo

package tray

import (
	"runtime"
	"strings"

	"fyne.io/systray"
)

var mnemonics = strings.NewReplacer("&", "&&")

// start gives the icon a thread of its own, for its window's messages.
func start(_ string, build func()) {
	go func() {
		runtime.LockOSThread()
		systray.Run(build, nil)
	}()
}
