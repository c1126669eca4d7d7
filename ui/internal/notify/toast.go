// Package notify shows the system's notifications, and decides which and when.
package notify

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// Toast is one notification. Its text has no control characters but line breaks.
type Toast struct {
	Tag           string // a later toast with the same tag replaces this one
	Title, Body   string
	App           string // the name to show; may be empty
	Icon, Picture string // paths of PNG files; may be empty
	Click         link.Click
	Buttons       []Button

	Urgent, Silent bool
	Sticky         bool // it stays until it is dismissed
	Failure        bool // it reports a failure of the app, and must outlive this process
}

// Button is one of a message's actions.
type Button struct {
	Label  string
	Number int // see link.Click
}

// Toaster is the system's notification service. It is safe for concurrent use.
type Toaster interface {
	Show(context.Context, Toast) error
	Remove(ctx context.Context, tag string)
	Close()
}

// Options says who notifies, and what a click does.
type Options struct {
	ID   string // the application id
	Home home.Home
	// Clicked gets the desktop's activation token too. A Windows toast opens a link instead, signed with Secret.
	Clicked func(click link.Click, token string)
	Secret  string
	// Balloon, if set, is the fallback where Windows refuses toasts.
	Balloon func(title, body string, silent bool, clicked func()) error
}

// heading joins the app's name and the title, for systems that have no field for the name.
func (t Toast) heading() string {
	if t.App == "" || t.Title == "" {
		return t.App + t.Title
	}
	return t.App + " · " + t.Title
}
