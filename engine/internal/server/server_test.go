package server

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/watch"
	"github.com/pushpipe/pushpipe/store"
)

type commandFunc = func(context.Context, pipe.Request) (json.RawMessage, error)

// fixture is a server on a loopback port, with a real store.
type fixture struct {
	*Server
	t       *testing.T
	db      *store.DB
	address string
}

func newFixture(t *testing.T, command commandFunc) fixture {
	t.Parallel()
	dir, err := os.MkdirTemp("", "pp") // t.TempDir cannot clean up under Wine
	require.NoError(t, err)
	db, err := store.Open(t.Context(), filepath.Join(dir, "db"))
	require.NoError(t, err)
	log := slog.New(slog.DiscardHandler)
	s := &Server{
		Subscriptions: feed.NewRegistry(db, log, time.Now, func() {}), Log: log, StoreID: db.ID,
		Window: &WindowSlot{}, Watch: new(watch.Watchers).Add, Command: command,
	}
	require.NoError(t, s.Subscriptions.Load(t.Context()))
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.Serve(t.Context(), listener)
	}()
	t.Cleanup(func() {
		<-done
		_ = db.Close()
		_ = os.RemoveAll(dir)
	})
	return fixture{s, t, db, listener.Addr().String()}
}

type peer struct {
	net.Conn
	t     *testing.T
	lines *bufio.Reader
}

func (f fixture) connect() peer {
	conn, err := new(net.Dialer).DialContext(f.t.Context(), "tcp", f.address)
	require.NoError(f.t, err)
	require.NoError(f.t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	f.t.Cleanup(func() { _ = conn.Close() })
	return peer{conn, f.t, bufio.NewReader(conn)}
}

func (p peer) ask(line string) pipe.Reply {
	_, err := io.WriteString(p, line+"\n")
	require.NoError(p.t, err)
	return p.next()
}

func (p peer) next() (reply pipe.Reply) {
	line, err := p.lines.ReadBytes('\n')
	require.NoError(p.t, err)
	require.NoError(p.t, json.Unmarshal(line, &reply))
	return reply
}

const subscribeLine = `{"op":"subscribe","appname":"mail"}`

func TestABadLineIsRefusedAndTheConnectionStaysOpen(t *testing.T) {
	p := newFixture(t, nil).connect()
	with := func(fields string) string { return `{"op":"subscribe","appname":"a",` + fields + "}" }
	for line, complaint := range map[string]string{
		"hello":                        "not a JSON object",
		"\"\xff\"":                     "not UTF-8",
		`{"op":"ack","seq":1}`:         "subscribe before you ack",
		`{"op":"subscribe"}`:           "needs an appname",
		with(`"after":"1"`):            "after has the wrong type",
		with(`"from":"then"`):          "from must be",
		with(`"when_closed":"sing"`):   "when_closed must be",
		with(`"when_closed":"launch"`): "launch needs",
		with(`"uid":"` + strings.Repeat("u", 1025) + `"`): "1 KiB each",
	} {
		reply := p.ask(line)
		require.Equal(t, pipe.CodeBadRequest, reply.Code, line)
		require.Contains(t, reply.Message, complaint)
	}
	require.Equal(t, pipe.TypeSubscribed, p.ask("\r\n\ufeff"+subscribeLine+"\r").Type)
	require.Contains(t, p.ask(subscribeLine).Message, "has a subscription already")
	require.Contains(t, p.ask(`{"op":"ack","seq":-1}`).Message, "needs the seq")
}

func TestASubscriptionHasOneConnectionAtATime(t *testing.T) {
	f := newFixture(t, nil)
	first, second := f.connect(), f.connect()
	require.Equal(t, pipe.Reply{Type: pipe.TypeSubscribed, Protocol: 1, Store: f.db.ID()}, first.ask(subscribeLine))
	require.Equal(t, pipe.CodeInUse, second.ask(subscribeLine).Code)
	require.NoError(t, first.Close())
	require.Equal(t, pipe.TypeSubscribed, second.ask(subscribeLine).Type)
}

func TestASubscriptionThatCannotBeStoredIsUnavailable(t *testing.T) {
	f := newFixture(t, nil)
	require.NoError(t, f.db.Close())
	require.Equal(t, pipe.CodeUnavailable, f.connect().ask(subscribeLine).Code)
}

func TestACommandsErrorKeepsItsCodeAndItsParts(t *testing.T) {
	full := &problem.Problem{Cause: "Full", Cure: "Empty it."}
	failures := map[string]error{"problem": full, "wrapped": fmt.Errorf("save: %w", full), "window": pipe.ErrNoWindow, "plain": errors.New("no")}
	p := newFixture(t, func(_ context.Context, r pipe.Request) (json.RawMessage, error) { return r.Args, failures[r.Op] }).connect()
	require.Equal(t, pipe.Reply{Type: pipe.TypeOK, Result: []byte("[1]")}, p.ask(`{"op":"echo","args":[1]}`))
	require.Equal(t, full, p.ask(`{"op":"problem"}`).Problem)
	require.Equal(t, pipe.Reply{Type: pipe.TypeError, Code: pipe.CodeFailed, Message: "save: Full. Empty it."}, p.ask(`{"op":"wrapped"}`))
	require.Equal(t, pipe.CodeNoWindow, p.ask(`{"op":"window"}`).Code)
	require.Equal(t, pipe.CodeFailed, p.ask(`{"op":"plain"}`).Code)
}

func TestACommandThatReportsProgressStopsWhenItsCallerGoes(t *testing.T) {
	stopped := make(chan struct{})
	p := newFixture(t, func(ctx context.Context, _ pipe.Request) (json.RawMessage, error) {
		defer close(stopped)
		for ctx.Err() == nil {
			pipe.ReportProgress(ctx, pipe.Progress{Done: 1, Total: 2})
			time.Sleep(time.Millisecond)
		}
		return nil, ctx.Err()
	}).connect()
	require.Equal(t, pipe.Progress{Done: 1, Total: 2}, p.ask(`{"op":"work"}`).Progress)
	require.NoError(t, p.Close())
	select {
	case <-stopped:
	case <-time.After(10 * time.Second):
		t.Fatal("the command went on")
	}
}

func TestDetachingTheWindowEndsItAndMakesRoomForAnother(t *testing.T) {
	const attach = `{"op":"attach"}`
	f := newFixture(t, nil)
	first, second := f.connect(), f.connect()
	require.ErrorIs(t, f.Window.Raise(nil), pipe.ErrNoWindow)
	require.Equal(t, pipe.TypeOK, first.ask(attach).Type)
	require.Equal(t, pipe.TypeChanged, first.next().Type)
	require.Equal(t, pipe.CodeInUse, second.ask(attach).Code)
	f.Window.Detach()
	_, err := first.lines.ReadByte()
	require.ErrorIs(t, err, io.EOF)
	require.Equal(t, pipe.TypeOK, second.ask(attach).Type)
}
