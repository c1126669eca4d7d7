package server

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

const (
	// However fast messages come, the window is told of changes at most this often.
	changedEvery = 250 * time.Millisecond
	// A window that takes longer to come to the front counts as hung.
	raiseWithin = 4 * time.Second
)

// WindowSlot holds the one window of a hub. Its zero value is empty.
type WindowSlot struct {
	// Left, if set, is called when a window's connection has ended.
	Left func()

	mu       sync.Mutex
	attached *window
}

type window struct {
	*connection
	raised wait.Flag
	gone   chan struct{}
}

func (s *WindowSlot) current() *window {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.attached
}

// swap puts next in the slot, if that holds old.
func (s *WindowSlot) swap(old, next *window) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.attached != old {
		return false
	}
	s.attached = next
	return true
}

// Raise asks the window to come to the front at a place, and waits until it has.
// One that hangs is detached, to make room for another.
func (s *WindowSlot) Raise(place json.RawMessage) error {
	w := s.current()
	if w == nil {
		return pipe.ErrNoWindow
	}
	w.raised.Lower()
	go w.reply(pipe.Reply{Type: pipe.TypeRaise, Result: place}) // a hung window may not read
	select {
	case <-w.raised:
		return nil
	case <-w.gone:
	case <-time.After(raiseWithin):
		w.Log.Warn("the window has stopped answering")
	}
	s.detach(w)
	return pipe.ErrNoWindow
}

// Detach ends the window's connection, and with it the window.
func (s *WindowSlot) Detach() { s.detach(s.current()) }

func (s *WindowSlot) detach(w *window) {
	if w != nil && s.swap(w, nil) {
		_ = w.conn.Close()
	}
}

// attachWindow tells the connection of changes until ctx ends.
func (c *connection) attachWindow(ctx context.Context) error {
	w := &window{connection: c, raised: wait.NewFlag(), gone: make(chan struct{})}
	if !c.Window.swap(nil, w) {
		return feed.ErrInUse
	}
	c.window = w
	c.reply(pipe.Reply{Type: pipe.TypeOK})
	c.sender.Go(func() {
		if c.Window.Left != nil {
			defer c.Window.Left()
		}
		defer close(w.gone)
		defer c.Window.swap(w, nil)
		changed, stop := c.Watch()
		defer stop()
		for {
			select {
			case <-changed:
			case <-ctx.Done():
				return
			}
			c.reply(pipe.Reply{Type: pipe.TypeChanged})
			wait.Sleep(ctx, changedEvery)
		}
	})
	return nil
}
