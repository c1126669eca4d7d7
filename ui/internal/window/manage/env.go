// Package manage is the pages about the hub: activity, sources, products,
// rejected input, and the settings. Each has a file and a constructor.
package manage

import (
	"context"
	"iter"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Env is all that these pages may use.
type Env struct {
	Hub     engine.Hub
	Store   Store
	Config  view.ConfigFile
	Home    home.Home
	State   view.State
	Runner  *view.Runner
	Dialogs *view.Dialogs
	Desktop view.Desktop
	Icons   *view.Icons
	Version string
	Demo    bool

	OpenMessage func(seq int64)
	AddSource   func()
	EditSource  func(config.Source)
	AddOutlet   func()
	Focus       func(fyne.Focusable)
	Quit        func()
	// SetState replaces what State returns, and Refresh shows it in the whole window.
	SetState func(engine.State)
	Refresh  func()
}

// Store is what these pages read from [store.DB].
type Store interface {
	Traffic(ctx context.Context, since time.Time) ([]store.Traffic, error)
	SetAsides(ctx context.Context, limit int) ([]store.Delivery, error)
	Rejections(context.Context) ([]store.Rejection, error)
	Rejected(ctx context.Context, source string, after int64) iter.Seq2[store.Rejection, error]
}
