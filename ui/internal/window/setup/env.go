// Package setup is the welcome screen, and the forms for sources and outlets.
// It edits the config, and has no access to the store.
package setup

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Env is all that setting up may use.
type Env struct {
	Hub     Hub
	Config  view.ConfigFile
	Runner  *view.Runner
	Dialogs *view.Dialogs

	// OpenForm shows a form in place of a page, and CloseForm returns to that page.
	OpenForm  func(page string, form view.View)
	CloseForm func()
	Focus     func(fyne.Focusable)
}

// Hub is the operations that the forms call.
type Hub interface {
	ReconnectSource(ctx context.Context, name string) error
}
