// Command bare is the least window that Fyne can show, to measure pushpipe's beside.
package main

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/widget"
)

func main() {
	w := app.New().NewWindow("pushpipe beside")
	w.SetContent(widget.NewLabel("bare"))
	w.Resize(fyne.NewSize(1080, 680))
	w.CenterOnScreen()
	w.ShowAndRun()
}
