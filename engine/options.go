package engine

import (
	"context"
	"io"
	"time"

	"github.com/pushpipe/pushpipe/engine/home"
)

// Options configures a hub. Only Home is required.
type Options struct {
	Home home.Home
	// Version is the program's, for the status and the log.
	Version string
	// Show is called when a second launch asks for the window, with the seq of the
	// message to open or 0. If it is nil, the attached window is raised, if any.
	Show func(seq int64)
	// ShowPlace, if set, is called instead of Show, with the whole place.
	ShowPlace func(Place)
	// TestToast, if set, shows a sample notification for an appname.
	TestToast func(ctx context.Context, app string) error
	// Copy, if set, puts a text on the desktop's clipboard.
	Copy func(text string) error
	// Waiting, if set, makes Start wait for a store that cannot be opened for now,
	// as on a full disk, instead of failing. It is told each new cause.
	Waiting func(*Problem)
	// Upgrading, if set, is told how far a slow upgrade of the store has got,
	// unless an earlier attempt found no room for it.
	Upgrading func(percent int)
	// Log gets a copy of the log.
	Log io.Writer
	// Debug logs at debug level, whatever the config says.
	Debug bool
	// MapSize bounds the map of seen messages; the default is 131,072. Beyond it
	// the database is asked, so it changes only speed and memory.
	MapSize int
	// Now is the clock for receipts, expiry, pruning and progress; the default is time.Now.
	Now func() time.Time

	retrying bool // an earlier attempt of this start has failed
}
