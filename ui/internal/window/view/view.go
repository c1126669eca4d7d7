// Package view is what the window's parts share: background jobs, dialogs, the
// hub's state, icons, and the pieces that pages are made of.
//
// Everything here is for Fyne's goroutine, unless it takes a context.
package view

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// View is what fills the window beside the sidebar: a page or a form.
type View interface {
	Content() fyne.CanvasObject
	// Refresh is called when the view is shown, and whenever the hub may have
	// changed. It must not do work for every app.
	Refresh()
}

// State is the window's latest copy of what the hub knows. Do not modify what it returns.
type State interface {
	Status() engine.Status
	Config() config.Config
	// Apps is sorted by name.
	Apps() []store.App
	// AppLabel returns the name that the user gave an app, or else its appname.
	AppLabel(app string) string
	// SourceLabel returns the name that the user gave a source, or else its key.
	SourceLabel(name string) string
	// HasProducts reports whether there is a product or an outlet. Without one,
	// no text speaks of products, outlets, uids or what is owed.
	HasProducts() bool
}

// Option is an entry in a drop-down list of strings.
type Option = widgets.Option[string]

// ConfigFile edits config.toml.
type ConfigFile struct {
	File   config.File
	Reload func(context.Context) error
}

// Edit changes the file, and has the hub load it at once.
func (c ConfigFile) Edit(ctx context.Context, edit func(config.File) error) error {
	if err := edit(c.File); err != nil {
		return err
	}
	return c.Reload(ctx)
}
