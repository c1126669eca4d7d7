// Package server speaks the pipe protocol to products and commands.
package server

import (
	"context"
	"encoding/json"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// Server serves the hub's pipe.
type Server struct {
	Subscriptions *feed.Registry
	Log           *slog.Logger
	StoreID       func() string
	Window        *WindowSlot
	Watch         func() (changed <-chan struct{}, stop func())
	Clicks        *Clicks
	// States lists the state lines for a product with this uid.
	States func(uid string) []pipe.State
	// Command runs every op but subscribe, ack, set_aside, attach and raised.
	Command func(context.Context, pipe.Request) (json.RawMessage, error)
}

// Serve gives each connection its own goroutine. When ctx ends it closes the
// listener, and returns once the acks already sent have been read.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	const retryDelay = 100 * time.Millisecond
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err == nil {
			running.Go(func() { s.serve(ctx, conn) })
		} else if wait.Sleep(ctx, retryDelay) { // out of file descriptors, most likely
			s.Log.Error("cannot accept on the pipe", "error", err)
		}
	}
}
