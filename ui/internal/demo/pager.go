package demo

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
)

// Pager is a product that takes one message and closes. It has the hub start it for the next.
func Pager(ctx context.Context, address string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // the demo may have ended meanwhile
	defer cancel()
	options := client.Options{App: "pager", Address: address, WhenClosed: client.Launch, Launch: []string{self, "demo", "--pager"}}
	for m, err := range client.Messages(ctx, options) {
		m.Ack()
		return err
	}
	return nil
}

// wakePager lets the pager take a message and close, and then sends it another.
func (d *Demo) wakePager(ctx context.Context, hub *engine.WorkEngine) error {
	page := func(id, title string) error {
		_, err := hub.Send(ctx, fmt.Appendf(nil, `{"appname":"pager","msgid":%q,"title":%q,"collapse_key":"call","tags":["pager"]}`, id, title))
		return err
	}
	pager := func(ready func(engine.ProductStatus) bool) bool {
		return await(ctx, hub, func(products []engine.ProductStatus) bool {
			return slices.ContainsFunc(products, func(p engine.ProductStatus) bool { return p.App == "pager" && ready(p) })
		})
	}
	closed := func(p engine.ProductStatus) bool { return !p.Connected && p.Owed == 0 }

	go func() { _ = Pager(ctx, d.Home.Address) }() // if it fails, the wait ends with ctx
	if !pager(func(p engine.ProductStatus) bool { return p.Connected }) {
		return nil
	}
	if err := page("1", "You are on call tonight"); err != nil || !pager(closed) {
		return err
	}
	d.say("\nthe pager is closed, and a message comes for it")
	if err := page("2", "Your shift has begun"); err != nil || !pager(closed) {
		return err
	}
	d.say("the hub has started the pager, which took it")
	return nil
}
