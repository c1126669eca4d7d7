// Package setup is the welcome screen, and the forms for sources and outlets.
// It edits the config, and only reads the store.
package setup

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Env is all that setting up may use.
type Env struct {
	Config  view.ConfigFile
	Store   store.Reader // for what a source under test has sent before
	State   view.State
	Desktop view.Desktop
	Runner  *view.Runner
	Dialogs *view.Dialogs

	// Reconnect has the hub connect to a source again.
	Reconnect func(ctx context.Context, source string) error

	// OpenForm shows a form in place of a page, and CloseForm returns to that page.
	OpenForm  func(page string, form view.View)
	CloseForm func()
	Focus     func(fyne.Focusable)
}
