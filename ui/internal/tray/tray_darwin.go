//go:build cgo

package tray

import (
	"strings"

	"fyne.io/systray"
)

var mnemonics = strings.NewReplacer()

func start(_ string, build func()) {
	connect, _ := systray.RunWithExternalLoop(build, nil)
	connect()
}
