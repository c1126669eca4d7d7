// Command bare is the least tray app that Fyne can be, to measure pushpipe's idling beside.
package main

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/driver/desktop"
)

func main() {
	a := app.New()
	a.(desktop.App).SetSystemTrayMenu(fyne.NewMenu("bare"))
	a.Run()
}
