package pipe

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"
)

// ReplyTimeout is how long a caller waits for an operation that should be quick.
const ReplyTimeout = 20 * time.Second

var (
	// ErrNotRunning means that no hub answers on the pipe.
	ErrNotRunning = errors.New("pushpipe is not running; start the app, or `pushpipe serve`")
	// ErrNoWindow means that no window is attached, or that it has stopped answering.
	ErrNoWindow = errors.New("pushpipe is running without a window; launch the app to open one")

	errTimeout  = fmt.Errorf("it was silent for %s; if it stays so, end its process and start it again", ReplyTimeout)
	errOlderHub = errors.New("the running pushpipe is an older version, which cannot do this; quit it, and start this one")
)

// WithReplyTimeout returns a context that ends after [ReplyTimeout], with a cause for the user.
func WithReplyTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, ReplyTimeout, errTimeout)
}

// Call sends one request on a new connection, and returns the result.
func Call(ctx context.Context, address string, request Request) (json.RawMessage, error) {
	conn, err := Connect(ctx, address)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	reply, err := conn.RoundTrip(ctx, request)
	return reply.Result, err
}

// Conn is the connection of a command or a window to the hub.
type Conn struct {
	conn  net.Conn
	lines *json.Decoder
}

// Connect is [Dial] with errors for the user, such as [ErrNotRunning].
func Connect(ctx context.Context, address string) (*Conn, error) {
	conn, err := Dial(ctx, address)
	switch {
	case err == nil:
		return &Conn{conn, json.NewDecoder(conn)}, nil
	case errors.Is(err, ErrForeign):
		return nil, err
	case errors.Is(err, context.DeadlineExceeded): // on Windows, a pipe that nobody accepts on
		return nil, noReply(ctx, err)
	}
	return nil, ErrNotRunning
}

// Send writes one line.
func (c *Conn) Send(request Request) error { return NewEncoder(c.conn).Encode(request) }

// Receive reads one line.
func (c *Conn) Receive() (reply Reply, err error) {
	err = c.lines.Decode(&reply)
	return reply, err
}

// Close ends the connection.
func (c *Conn) Close() error { return c.conn.Close() }

// RoundTrip sends a request and waits for its reply. An error line is returned
// together with its error. If ctx ends first, the connection is closed.
func (c *Conn) RoundTrip(ctx context.Context, request Request) (Reply, error) {
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	if err := c.Send(request); err != nil {
		return Reply{}, noReply(ctx, err)
	}
	for {
		reply, err := c.Receive()
		if err != nil {
			return Reply{}, noReply(ctx, err)
		}
		if reply.Type != TypeProgress {
			return reply, reply.Err()
		}
		ReportProgress(ctx, reply.Progress)
	}
}

// Err is the reply as an error for the user, or nil if it is "ok".
func (r Reply) Err() error {
	switch {
	case r.Type == TypeOK:
		return nil
	case r.Code == CodeNoWindow:
		return ErrNoWindow
	case r.Problem != nil:
		return r.Problem
	case r.Message == UnknownOp:
		return errOlderHub
	}
	return errors.New(r.Message)
}

func noReply(ctx context.Context, err error) error {
	return fmt.Errorf("the hub did not answer: %w", cmp.Or(context.Cause(ctx), err))
}
