package server

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

const (
	maxLine = 2 << 20 // room for a send of the largest message
	// On a stop, acks that are already in the pipe are still read.
	stopGrace = 100 * time.Millisecond
	sendBytes = 32 << 10
)

// BadRequestError is a line that the hub cannot act on.
type BadRequestError string

func (e BadRequestError) Error() string { return string(e) }

// connection has a goroutine that reads and, once subscribed, one that sends messages.
type connection struct {
	*Server
	conn    net.Conn
	writing sync.Mutex
	feed    *feed.Feed
	window  *window
	sender  sync.WaitGroup
}

func (s *Server) serve(ctx context.Context, conn net.Conn) {
	c := &connection{Server: s, conn: conn}
	ctx, cancel := context.WithCancel(ctx)
	stopping := context.AfterFunc(ctx, c.closeSoon)
	defer func() {
		stopping()
		cancel()
		_ = conn.Close()
		c.sender.Wait()
		if c.feed != nil {
			c.feed.Release()
		}
	}()

	// Only the end of reading ends a connection: a product's last acks count even
	// if writing to it has failed.
	lines := pipe.NewScanner(conn, 4<<10, maxLine)
	for lines.Scan() {
		line := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if len(line) == 0 {
			continue
		}
		err := c.handle(ctx, line)
		if errors.Is(err, errNotSetAside) {
			// A later ack would cover the message, which would then be on view nowhere.
			c.closeSoon()
			c.refuse(err)
			return
		} else if err != nil {
			c.refuse(err)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		c.closeSoon()
		c.refuse(BadRequestError("the line is longer than 2 MiB"))
	}
}

// closeSoon ends the connection once the acks that are already in the pipe have been read.
func (c *connection) closeSoon() { _ = c.conn.SetDeadline(time.Now().Add(stopGrace)) }

func (c *connection) handle(ctx context.Context, line []byte) error {
	request, err := parseRequest(line)
	switch {
	case err != nil:
		return err
	case request.Op == pipe.OpSubscribe:
		return c.subscribe(ctx, request)
	case request.Op == pipe.OpAttach:
		return c.attachWindow(ctx)
	case request.Op == pipe.OpRaised && c.window != nil:
		c.window.raised.Raise()
		return nil
	case request.Op == pipe.OpSetAside:
		return c.setAside(ctx, request)
	case request.Op == pipe.OpReport && c.feed != nil:
		return c.report(ctx, request)
	case request.Op != pipe.OpAck:
		return c.command(ctx, request)
	case c.feed == nil:
		return BadRequestError("subscribe before you ack")
	case request.Seq == nil || *request.Seq < 0:
		return BadRequestError("an ack needs the seq of a message")
	}
	c.feed.Ack(*request.Seq)
	return nil
}

// command runs an op and replies. A slow op is cancelled once its progress cannot be sent, since the caller has gone.
func (c *connection) command(ctx context.Context, request pipe.Request) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ctx = pipe.WithProgress(ctx, func(p pipe.Progress) {
		if c.writeReply(pipe.Reply{Type: pipe.TypeProgress, Progress: p}) != nil {
			cancel()
		}
	})
	result, err := c.Command(ctx, request)
	if err == nil {
		c.reply(pipe.Reply{Type: pipe.TypeOK, Result: result})
	}
	return err
}

func parseRequest(line []byte) (request pipe.Request, err error) {
	// Nearly every line is an ack in just this form.
	if digits, ok := bytes.CutPrefix(line, []byte(`{"op":"ack","seq":`)); ok && line[len(line)-1] == '}' {
		if seq, err := strconv.ParseUint(string(digits[:len(digits)-1]), 10, 63); err == nil {
			return pipe.Request{Op: pipe.OpAck, Seq: new(int64(seq))}, nil
		}
	}
	if !utf8.Valid(line) {
		return request, BadRequestError("the line is not UTF-8")
	}
	err = json.Unmarshal(line, &request)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return request, BadRequestError(wrong.Field + " has the wrong type")
	} else if err != nil {
		return request, BadRequestError(`the line is not a JSON object; send one like {"op":"subscribe","appname":"mail"}`)
	}
	return request, nil
}

// Product returns the subscription that a request names.
func Product(r pipe.Request) store.Product {
	return store.Product{App: string(r.App), UID: string(r.UID), Name: string(r.Name)}
}

type unavailableError struct{ error }

func (e unavailableError) Unwrap() error { return e.error }

func (c *connection) subscribe(ctx context.Context, r pipe.Request) (err error) {
	switch {
	case c.feed != nil:
		return BadRequestError("this connection has a subscription already; open another one")
	case r.App == "":
		return BadRequestError("subscribe needs an appname")
	case max(len(r.App), len(r.UID), len(r.Name)) > store.MaxKeyPart:
		return BadRequestError("appname, uid and name may have 1 KiB each")
	case r.From != "" && r.From != "now" && r.From != "oldest":
		return BadRequestError(`from must be "now" or "oldest"`)
	case !slices.Contains([]string{"", pipe.Wait, pipe.Notify, pipe.Launch, pipe.Release}, r.WhenClosed):
		return BadRequestError(`when_closed must be "wait", "notify", "launch" or "release"`)
	case r.WhenClosed == pipe.Launch && len(r.Launch) == 0, len(r.Launch) > 0 && r.Launch[0] == "":
		return BadRequestError(`launch needs the product's command, as in "launch":["/path","arg"]`)
	}
	id := c.StoreID()
	start := feed.Start{FromNow: r.From == "now", Updates: r.Updates, Temporary: r.Temporary, WhenClosed: r.WhenClosed, Launch: r.Launch}
	if r.Store == id {
		start.After = r.After
	}
	c.feed, err = c.Subscriptions.Hold(ctx, Product(r), start)
	if errors.Is(err, feed.ErrInUse) {
		return err
	} else if err != nil {
		return unavailableError{err}
	}
	c.reply(pipe.Reply{Type: pipe.TypeSubscribed, Protocol: pipe.Protocol, Store: id})
	if r.Events {
		c.sendStates(ctx)
	}
	c.sender.Go(func() { c.send(ctx, r.Events) })
	return nil
}

func (c *connection) send(ctx context.Context, events bool) {
	var lines []byte
	flush := func() error {
		err := c.write(lines)
		lines = lines[:0]
		if cap(lines) > 4*sendBytes {
			lines = nil
		}
		return err
	}
	deliver := func(m *store.Message) error {
		lines = feed.AppendLine(lines, m, false)
		if len(lines) >= sendBytes {
			return flush()
		}
		return nil
	}
	idle := flush
	if events {
		defer c.Clicks.listen(c.feed)()
		idle = func() error {
			if err := flush(); err != nil {
				return err
			}
			return c.sendClicks()
		}
	}
	if err := c.feed.Run(ctx, deliver, idle); errors.Is(err, feed.ErrRevoked) {
		c.closeSoon()
	}
}

func (c *connection) refuse(err error) {
	code := pipe.CodeFailed
	if errors.Is(err, feed.ErrInUse) {
		code = pipe.CodeInUse
	} else if errors.Is(err, pipe.ErrNoWindow) {
		code = pipe.CodeNoWindow
	} else if _, ok := errors.AsType[BadRequestError](err); ok {
		code = pipe.CodeBadRequest
	} else if _, ok := errors.AsType[unavailableError](err); ok {
		code = pipe.CodeUnavailable
	}
	reply := pipe.Reply{Type: pipe.TypeError, Code: code, Message: err.Error()}
	if p, ok := errors.AsType[*problem.Problem](err); ok && p.Error() == reply.Message {
		reply.Problem = p
	}
	c.reply(reply)
}

func (c *connection) reply(r pipe.Reply) {
	_ = c.writeReply(r) // the reader finds out if the peer has gone
}

func (c *connection) writeReply(r pipe.Reply) error { return writeLines(c, r) }

func writeLines[Line pipe.Reply | pipe.State | pipe.Open](c *connection, lines ...Line) error {
	var encoded bytes.Buffer
	for _, line := range lines {
		if err := pipe.NewEncoder(&encoded).Encode(line); err != nil {
			return err
		}
	}
	return c.write(encoded.Bytes())
}

func (c *connection) write(lines []byte) error {
	if len(lines) == 0 {
		return nil
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	_, err := c.conn.Write(lines)
	return err
}
