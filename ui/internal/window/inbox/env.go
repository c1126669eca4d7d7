// Package inbox is the page of messages: search and filters, the list, and the open message.
package inbox

import (
	"context"
	"iter"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Env is all that the inbox may use.
type Env struct {
	Hub     engine.Hub
	Store   Store
	Home    home.Home // for the hub's copies of attachments
	State   view.State
	Runner  *view.Runner
	Dialogs *view.Dialogs
	Desktop view.Desktop
	Icons   *view.Icons
	Muting  *view.Muting

	Welcome   fyne.CanvasObject // shown instead while there are no sources and no messages
	ListWidth *float32          // changes when the user drags the divider

	Focus        func(fyne.Focusable)
	FocusSidebar func()
	ShowInbox    func()
	// OpenAppSettings shows an app's settings in place of the inbox.
	OpenAppSettings func(app string)
	// CheckFonts warns the user if no font can draw a text.
	CheckFonts func(text string)
	// AllowHost lets an app's buttons send requests to a host without asking.
	AllowHost func(ctx context.Context, app, host string) error
}

// Store is what the inbox reads from [store.DB].
type Store interface {
	Fetch(context.Context, store.Query) iter.Seq2[store.Message, error]
	Message(ctx context.Context, seq int64) (store.Message, error)
	Revisions(ctx context.Context, seq int64, limit int) ([]store.Message, error)
	Presses(ctx context.Context, seq int64) ([]store.Press, error)
	Announcements(ctx context.Context, first, last int64) (map[int64]store.Announcement, error)
	Deliveries(ctx context.Context, seq int64, now time.Time) ([]store.Delivery, error)
	Sources(context.Context) ([]string, error)
	UIDs(ctx context.Context, limit int) ([]string, error)
	Tags(ctx context.Context, limit int) ([]string, error)
	Priorities(context.Context) ([]int, error)
	Count(context.Context, store.Selection) (int64, error)
	LastSeq(context.Context) (int64, error)
}
