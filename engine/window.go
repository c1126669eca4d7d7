package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
)

// The errors about a hub's one window.
var (
	ErrNoWindow  = server.ErrNoWindow
	ErrHasWindow = errors.New("the hub has a window already")
)

// Place is where the window opens. Its zero value leaves the window as it was.
type Place struct {
	Page  string `json:"page,omitempty"`
	App   string `json:"app,omitempty"`
	Seq   int64  `json:"seq,omitempty"`
	Token string `json:"token,omitempty"` // the desktop's proof that the user asked
	// Button is the action of that message that the user has pressed, counted from 1.
	Button int `json:"button,omitempty"`
	// Link is that of a notification. Anyone can make one, so the app checks it.
	Link string `json:"link,omitempty"`
}

// State is all that a window shows besides the store.
type State struct {
	Status Status
	Config config.Config
}

// RaiseWindow brings the attached window to the front. It fails with
// [ErrNoWindow] if there is none, or if that one hangs; it is then detached.
func (e *WorkEngine) RaiseWindow(place Place) error {
	encoded, _ := json.Marshal(place) // has a JSON form
	return e.window.Raise(encoded)
}

func (e *WorkEngine) show(place Place) error {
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

// Attachment is a window's line to its hub.
type Attachment struct {
	conn  net.Conn
	lines *json.Decoder
}

// Attach makes this process the hub's window, or fails with [ErrHasWindow].
func (r Remote) Attach(ctx context.Context) (*Attachment, error) {
	conn, err := r.dial(ctx)
	if err != nil {
		return nil, err
	}
	a := &Attachment{conn, json.NewDecoder(conn)}
	_ = conn.SetDeadline(time.Now().Add(answerWithin))
	reply, err := exchange(conn, a.lines, pipe.Request{Op: pipe.OpAttach})
	switch {
	case err != nil:
		err = fmt.Errorf("the hub did not answer: %w", err)
	case reply.Code == pipe.CodeInUse:
		err = ErrHasWindow
	case reply.Type != pipe.TypeOK:
		err = errors.New(reply.Message)
	default:
		return a, conn.SetDeadline(time.Time{})
	}
	return nil, errors.Join(err, conn.Close())
}

// Listen returns when the hub has ended or has let go of the window, which must
// then end too. It calls changed at once, and whenever the [State] or the store
// may have changed. raise must call done once the window is in front. Neither may block.
func (a *Attachment) Listen(changed func(), raise func(place Place, done func())) {
	done := func() { _ = pipe.NewEncoder(a.conn).Encode(pipe.Request{Op: pipe.OpRaised}) }
	for {
		var line pipe.Reply
		if a.lines.Decode(&line) != nil {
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
