package engine

import "context"

// The operations of the window.
var (
	// OpShow raises the app's window at a place. A hub that cannot open one, as
	// under `serve`, fails with [ErrNoWindow] unless one is attached.
	OpShow = newCommand("show", 0, (*WorkEngine).show).withWire(showForm)
	// OpSaveWindowState saves how the window was left, under the name [WindowState].
	OpSaveWindowState = newCommand("remember", 0, (*WorkEngine).saveWindowState)
)

// WindowState names the value in the store that [OpSaveWindowState] saves.
const WindowState = "window"

// Place is where the window opens. Its zero value leaves the window as it was.
type Place struct {
	Page  string `json:"page,omitempty"`
	App   string `json:"app,omitempty"`
	Seq   int64  `json:"seq,omitempty"`
	Token string `json:"token,omitempty"` // the desktop's activation token, which lets the window take the focus
	// Button is the action of that message that the user has pressed, counted from 1.
	Button int `json:"button,omitempty"`
	// Link is the URL of a clicked notification. Anyone can make one, so the app checks its signature.
	Link string `json:"link,omitempty"`
}

func (e *WorkEngine) show(_ context.Context, place Place) error {
	switch {
	case e.options.ShowPlace != nil:
		e.options.ShowPlace(place)
	case e.options.Show != nil:
		e.options.Show(place.Seq)
	default:
		return e.RaiseWindow(place)
	}
	return nil
}

func (e *WorkEngine) saveWindowState(ctx context.Context, state string) error {
	return e.db.SetState(ctx, WindowState, state)
}
