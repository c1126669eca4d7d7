//go:build cgo

package tray

import (
	"runtime"
	"strings"
	"time"

	"fyne.io/systray"
)

var mnemonics = strings.NewReplacer("&", "&&")

// start gives the icon a thread of its own, for its window's messages. It waits
// for that window: making it while Fyne loads its DLLs can deadlock the process.
func start(_ string, build func()) {
	const patience = 10 * time.Second // systray does not report that it has failed
	made := make(chan struct{})
	go func() {
		runtime.LockOSThread()
		systray.Run(func() {
			close(made)
			build()
		}, nil)
	}()
	select {
	case <-made:
	case <-time.After(patience):
	}
}
