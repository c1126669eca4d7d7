package engine

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// The errors about a hub's one window.
var (
	ErrNoWindow  = pipe.ErrNoWindow
	ErrHasWindow = errors.New("the hub has a window already")
)

// RaiseWindow brings the attached window to the front. It fails with
// [ErrNoWindow] if there is none. A window that hangs is detached, with the same error.
func (e *WorkEngine) RaiseWindow(place Place) error {
	encoded, _ := json.Marshal(place) // cannot fail
	return e.window.Raise(encoded)
}

// Attachment is a window's connection to its hub.
type Attachment struct{ conn *pipe.Conn }

// Attach makes this process the hub's window, or fails with [ErrHasWindow].
func (r Remote) Attach(ctx context.Context) (*Attachment, error) {
	ctx, cancel := pipe.WithReplyTimeout(ctx)
	defer cancel()
	conn, err := pipe.Connect(ctx, r.Home.Address)
	if err != nil {
		return nil, err
	}
	reply, err := conn.RoundTrip(ctx, pipe.Request{Op: pipe.OpAttach})
	if err == nil {
		return &Attachment{conn}, nil
	}
	_ = conn.Close()
	if reply.Code == pipe.CodeInUse {
		return nil, ErrHasWindow
	}
	return nil, err
}

// Listen returns when the hub has stopped or has detached the window, which must
// then end too. It calls changed at once, and whenever the [State] or the store
// may have changed. raise must call done once the window is in front. Neither may block.
func (a *Attachment) Listen(changed func(), raise func(place Place, done func())) {
	done := func() { _ = a.conn.Send(pipe.Request{Op: pipe.OpRaised}) }
	for {
		line, err := a.conn.Receive()
		if err != nil {
			return
		}
		var place Place
		if line.Type == pipe.TypeRaise && json.Unmarshal(line.Result, &place) == nil {
			raise(place, done)
		} else {
			changed()
		}
	}
}

// Close makes room for another window.
func (a *Attachment) Close() error { return a.conn.Close() }
