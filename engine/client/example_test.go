package client_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

// exampleHub has two messages. A real product leaves Address empty, and so finds the user's hub.
func exampleHub(ctx context.Context) (address string, stop func()) {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "example")
	check(err)
	h, err := home.At(dir)
	check(err)
	hub, err := engine.Start(ctx, engine.Options{Home: h})
	check(err)
	enginetest.Knock(h.Address)
	for i, title := range []string{"Hello", "Lunch?"} {
		_, err := hub.Send(ctx, fmt.Appendf(nil, `{"appname":"mail","msgid":%d,"title":%q}`, i, title))
		check(err)
	}
	return h.Address, func() {
		_ = hub.Close()
		_ = os.RemoveAll(dir)
	}
}

func ExampleMessages() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	address, stop := exampleHub(ctx)
	defer stop()

	for m, err := range client.Messages(ctx, client.Options{App: "mail", Address: address}) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(m.Title)
		m.Ack()
		if m.Title == "Lunch?" {
			cancel()
		}
	}
	// Output:
	// Hello
	// Lunch?
}

// A product that saves each message's place in the same transaction as its
// effect handles it exactly once, even if it dies before it acknowledges.
func ExampleMessages_exactlyOnce() {
	ctx := context.Background()
	address, stop := exampleHub(ctx)
	defer stop()

	var saved client.Place
	for range 2 {
		for m, err := range client.Messages(ctx, client.Options{App: "mail", Address: address, Resume: saved}) {
			if err != nil {
				fmt.Println(err)
				return
			}
			fmt.Println(m.Title)
			saved = m.Place()
			break // as in a crash
		}
	}
	// Output:
	// Hello
	// Lunch?
}
