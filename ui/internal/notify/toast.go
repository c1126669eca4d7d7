// Package notify shows the system's notifications, and decides which and when.
package notify

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// Toast is one notification. Its text has no control characters but line breaks.
type Toast struct {
	Tag           string // a later toast with the same one takes its place
	Title, Body   string
	App           string // the name to show; may be empty
	Icon, Picture string // paths of PNG files; may be empty
	Click         link.Click
	Buttons       []Button

	Urgent, Silent bool
	Sticky         bool // it stays until it is dismissed
	Failure        bool // it must outlive this process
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
	ID   string // the app's
	Home home.Home
	// Clicked gets the desktop's activation token too. A Windows toast opens a link instead, signed with Secret.
	Clicked func(click link.Click, token string)
	Secret  string
	// Balloon, if set, is for a Windows on which toasts fail.
	Balloon func(title, body string, silent bool, clicked func()) error
}

// heading is the title where there is no other place for the app's name.
func (t Toast) heading() string {
	if t.App == "" || t.Title == "" {
		return t.App + t.Title
	}
	return t.App + " · " + t.Title
}
