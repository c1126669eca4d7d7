// Package desktop is the app that people double-click: the hub with its tray
// icon, window and notifications.
package desktop

import (
	"context"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
)

// Options configures the app.
type Options struct {
	Home               home.Home
	ID, Version, Title string
	Debug              bool
	Hidden             bool   // do not open the window at the start
	Open               int64  // the seq of a message to open at the start
	Link               string // of the notification whose click has started the app
	Demo               bool   // the home is a throw-away one
	// Beside, if set, runs while the app does.
	Beside func(context.Context, *engine.WorkEngine) error
}
