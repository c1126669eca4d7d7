// The Go product that clients_test.go drives.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/home"
)

func main() {
	if err := run(context.Background(), os.Args[1], os.Args[2:]); err != nil {
		fmt.Println("error", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, command string, args []string) (err error) {
	switch command {
	case "address":
		h, err := home.Find("")
		fmt.Println(h.Address)
		return err
	case "sign-in":
		err = client.SignIn(ctx, client.Options{}, args[0], args[1], args[2])
	case "sign-out":
		err = client.SignOut(ctx, client.Options{}, args[0], args[1], slices.Contains(args[2:], "purge"))
	default:
		return listen(ctx, args[0], args[1:])
	}
	if err == nil {
		fmt.Println("ok")
	}
	return err
}

func listen(ctx context.Context, app string, words []string) error {
	options := client.Options{App: app, Waiting: func(error) { fmt.Println("waiting") }}
	for _, word := range words {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "uid":
			options.UID = value
		case "start":
			options.Start = true
		case "resume":
			store, text, _ := strings.Cut(value, ":")
			seq, err := strconv.ParseInt(text, 10, 64)
			if err != nil {
				return err
			}
			options.Resume = client.Place{Store: store, Seq: seq}
		case "events":
			options.OnState = func(s client.State) { fmt.Println("state", s.Source, cmp.Or(s.Account, "-"), s.State) }
			options.OnOpen = func(open client.Open) { fmt.Println("open", open.Seq) }
		}
	}
	for m, err := range client.Messages(ctx, options) {
		if err != nil {
			return err
		}
		if err := handle(m); err != nil {
			m.SetAside(err.Error())
			continue
		}
		m.Ack()
	}
	return nil
}

func handle(m client.Message) error {
	fmt.Println("message", m.MsgID, len(m.Body), m.Place().Store, m.Place().Seq)
	switch m.Title {
	case "fail":
		return errors.New("cannot use it")
	case "hang":
		time.Sleep(time.Hour)
	case "show":
		m.ReportShown()
	}
	return nil
}
