package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/gofrs/flock"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

// ErrNotRunning means that no hub answers on the pipe.
var ErrNotRunning = errors.New("pushpipe is not running; start the app, or `pushpipe serve`")

const answerWithin = 20 * time.Second

var errStuck = fmt.Errorf("it was silent for %s; if it stays so, end its process and start it again", answerWithin)

// Remote controls the hub of a home from another process. Each method does what
// the [WorkEngine] method of its name does, or fails with [ErrNotRunning]. It
// gives up on a hub that is silent for 20 s, which may still do what was asked.
type Remote struct{ Home home.Home }

// Report returns the hub's status and products.
func (r Remote) Report(ctx context.Context) (Report, error) {
	report, err := ask[Report](ctx, r, pipe.Request{Op: pipe.OpStatus})
	if errors.Is(err, ErrNotRunning) {
		if p := obstacle(r.Home, err); p != nil {
			err = fmt.Errorf("%w\nIt cannot start yet: %w", err, p)
		}
	}
	return report, err
}

// Send hands the hub a message.
func (r Remote) Send(ctx context.Context, object []byte) (Sent, error) {
	if len(object) > frame.MaxMessage {
		return Sent{}, errors.New("the message is larger than 1 MiB")
	}
	return ask[Sent](ctx, r, pipe.Request{Op: pipe.OpSend, Message: object})
}

// SetPaused stops or resumes forwarding.
func (r Remote) SetPaused(ctx context.Context, paused bool) error {
	if paused {
		return r.tell(ctx, pipe.Request{Op: pipe.OpPause})
	}
	return r.tell(ctx, pipe.Request{Op: pipe.OpResume})
}

// Reconnect makes all sources connect anew.
func (r Remote) Reconnect(ctx context.Context) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpReconnect})
}

// ReconnectSource makes one source connect anew.
func (r Remote) ReconnectSource(ctx context.Context, name string) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpReconnect, Name: pipe.Text(name)})
}

// Reload applies config.toml.
func (r Remote) Reload(ctx context.Context) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpReload})
}

// Show raises the app's window, at the message with this seq unless it is 0.
func (r Remote) Show(ctx context.Context, seq int64) error {
	return r.ShowPlace(ctx, Place{Seq: seq})
}

// ShowPlace raises the app's window at a place. A hub that cannot open one, as
// under `serve`, fails with [ErrNoWindow] unless one is attached.
func (r Remote) ShowPlace(ctx context.Context, place Place) error {
	request := withArgs(pipe.OpShow, place)
	request.Seq = &place.Seq // all that the first release reads
	return r.tell(ctx, request)
}

// Forget removes a subscription.
func (r Remote) Forget(ctx context.Context, p store.Product) error {
	return r.tell(ctx, productRequest(pipe.OpForget, p, 0))
}

// DeliverAgain gives a product a message once more.
func (r Remote) DeliverAgain(ctx context.Context, p store.Product, seq int64) error {
	return r.tell(ctx, productRequest(pipe.OpAgain, p, seq))
}

// ClearRejections removes a source's rejected input, or all.
func (r Remote) ClearRejections(ctx context.Context, source string) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpClearRejected, Name: pipe.Text(source)})
}

// DismissLosses takes a source's losses out of the status, or all.
func (r Remote) DismissLosses(ctx context.Context, source string) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpDismiss, Name: pipe.Text(source)})
}

func productRequest(op string, p store.Product, seq int64) pipe.Request {
	return pipe.Request{Op: op, App: pipe.Text(p.App), UID: pipe.Text(p.UID), Name: pipe.Text(p.Name), Seq: &seq}
}

// Quit stops the hub, and returns once it has let go of its home.
func (r Remote) Quit(ctx context.Context) error {
	const poll = 10 * time.Millisecond
	if err := r.tell(ctx, pipe.Request{Op: pipe.OpQuit}); err != nil {
		return err
	}
	lock := flock.New(r.Home.Lock(), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	// With only an address given, the hub's home is not known.
	if _, err := lock.TryLockContext(ctx, poll); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("wait for the hub to stop: %w", err)
	}
	return nil
}

func (r Remote) tell(ctx context.Context, request pipe.Request) error {
	_, err := ask[struct{}](ctx, r, request)
	return err
}

func ask[Result any](ctx context.Context, r Remote, request pipe.Request) (Result, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, answerWithin, errStuck)
	defer cancel()
	return askPatiently[Result](ctx, r, request)
}

func unanswered(ctx context.Context, err error) error {
	return fmt.Errorf("the hub did not answer: %w", cmp.Or(context.Cause(ctx), err))
}

func (r Remote) dial(ctx context.Context) (net.Conn, error) {
	conn, err := pipe.Dial(ctx, r.Home.Address)
	switch {
	case err == nil || errors.Is(err, pipe.ErrForeign):
		return conn, err
	case errors.Is(err, context.DeadlineExceeded): // on Windows, a pipe that nobody accepts on
		return nil, unanswered(ctx, err)
	}
	return nil, ErrNotRunning
}

func askPatiently[Result any](ctx context.Context, r Remote, request pipe.Request) (result Result, err error) {
	conn, err := r.dial(ctx)
	if err != nil {
		return result, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	reply, err := exchange(conn, json.NewDecoder(conn), request)
	switch {
	case err != nil:
		return result, unanswered(ctx, err)
	case reply.Code == pipe.CodeNoWindow:
		return result, ErrNoWindow
	case reply.Problem != nil:
		return result, reply.Problem
	case reply.Type != pipe.TypeOK:
		return result, errors.New(reply.Message)
	case len(reply.Result) > 0:
		err = json.Unmarshal(reply.Result, &result)
	}
	return result, err
}

func exchange(conn net.Conn, lines *json.Decoder, request pipe.Request) (reply pipe.Reply, err error) {
	if err = pipe.NewEncoder(conn).Encode(request); err == nil {
		err = lines.Decode(&reply)
	}
	return reply, err
}
