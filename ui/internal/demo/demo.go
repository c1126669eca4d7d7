// Package demo is a backend that drops and replays, and a product that takes
// its messages, for a hub in a throw-away home.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
)

// Demo is a backend, and a home whose config points to it.
type Demo struct {
	Home    home.Home
	backend *backend

	writing sync.Mutex
	out     io.Writer
}

// New starts the backend. It prints what happens to out.
func New(ctx context.Context, out io.Writer) (_ *Demo, err error) {
	dir, err := os.MkdirTemp("", "pushpipe-demo-")
	if err != nil {
		return nil, err
	}
	d := &Demo{out: out}
	d.Home, err = home.At(dir)
	if err == nil {
		d.backend, err = startBackend(ctx, d.say)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	host := d.backend.host
	for _, source := range []config.Source{
		{Name: "demo", Kind: config.WebSocket, URL: "ws://" + host + "/stream", Ack: true},
		{Name: accountSource, Kind: config.WebSocket, URL: "ws://" + host + "/account", Accounts: true, Receipts: "http://" + host + "/receipts"},
	} {
		if _, err := config.File(d.Home.Config).AddSource(source); err != nil {
			d.Close()
			return nil, err
		}
	}
	return d, nil
}

// Close stops the backend and removes the home. Close the hub first.
func (d *Demo) Close() {
	_ = d.backend.server.Close()
	_ = config.File(d.Home.Config).RemoveSource(accountSource) // its token may be in the keyring, outside the home
	_ = os.RemoveAll(d.Home.Dir)                               // in the system's temporary folder anyway
}

// Play runs the sample product against a hub in d.Home until ctx ends. Once the
// backend has sent all it has and the product has it too, Play prints the hub's
// counts, shows a launch and a sign-in, and calls finished.
func (d *Demo) Play(ctx context.Context, hub *engine.WorkEngine, finished func()) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, app := range apps() {
		group.Go(func() error { return d.product(ctx, app) })
	}
	group.Go(func() error {
		// A message that no product claims would also be shown as a notification.
		if !await(ctx, hub, func(products []engine.ProductStatus) bool { return len(products) >= len(apps()) }) {
			return nil
		}
		close(d.backend.begin)
		select {
		case <-d.backend.finished:
		case <-ctx.Done():
		}
		if await(ctx, hub, nothingOwed) {
			s := hub.Status()
			d.say("\nreceived %d, new %d, forwarded %d", s.Received(), s.New, s.Forwarded)
			defer finished()
			if err := d.wakePager(ctx, hub); err != nil || ctx.Err() != nil {
				return err
			}
			return d.signIn(ctx)
		}
		return nil
	})
	return group.Wait()
}

func (d *Demo) product(ctx context.Context, app string) error {
	for m, err := range client.Messages(ctx, client.Options{App: app, Name: "sample", Address: d.Home.Address}) {
		if err != nil {
			return err
		}
		d.say("  product  %-7s %s", m.App, m.Title)
		m.Ack()
	}
	return nil
}

func nothingOwed(products []engine.ProductStatus) bool {
	var owed int64
	for _, p := range products {
		owed += p.Owed
	}
	return owed == 0
}

func await(ctx context.Context, hub *engine.WorkEngine, ready func([]engine.ProductStatus) bool) bool {
	changed, stop := hub.Watch()
	defer stop()
	for {
		select {
		case <-ctx.Done():
			return false
		case <-changed:
			if products, err := hub.Products(ctx); err == nil && ready(products) {
				return true
			}
		}
	}
}

func (d *Demo) say(format string, args ...any) {
	d.writing.Lock()
	defer d.writing.Unlock()
	fmt.Fprintf(d.out, format+"\n", args...)
}
