package websocket

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// Unlike a login, a subscription can be tried again soon without being locked out.
const resubscribeAfter = 5 * time.Second

var (
	errRefused = problem.New("The server refused the subscription",
		"Check the subject and the hello, and that this user may read them.").Refusal().Waiting(resubscribeAfter)
	errEnded = problem.New("The server ended the subscription",
		"pushpipe subscribes again. If this goes on, see the server's log.").Refusal().Waiting(time.Second)
	errUnconfirmed = problem.New("The server did not confirm the subscription",
		"Check the protocol, and the spelling of the subject.")
)

// subscription is a connection that counts as connected only once its server has agreed.
type subscription struct {
	*connection
	subscribed atomic.Bool
	timers     sync.WaitGroup
}

// confirm reports the connection, and whether it is the first to do so.
func (s *subscription) confirm() (first bool) {
	first = !s.subscribed.Swap(true)
	if first {
		s.link.Connected(nil)
	}
	return first
}

// listen calls handle for each frame, with a context that ends when it returns.
func (s *subscription) listen(ctx context.Context, acks *source.Acks, handle func(context.Context, string, *source.Acks) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer s.timers.Wait()
	defer stop()
	defer s.keepPinging()()
	s.after(ctx, dial.ConnectTimeout, func() {
		if !s.subscribed.Load() {
			acks.Leave(errUnconfirmed)
		}
	})
	for {
		text, err := source.NextFrame(ctx, s.link, s.socket)
		if err != nil {
			return err
		}
		if err := handle(ctx, text, acks); err != nil {
			return err
		}
	}
}

// after calls do in a while, unless ctx ends first.
func (s *subscription) after(ctx context.Context, delay time.Duration, do func()) {
	s.timers.Go(func() {
		if wait.Sleep(ctx, delay) {
			do()
		}
	})
}

// keepAlive sends a protocol's own ping until ctx ends.
func (s *subscription) keepAlive(ctx context.Context, interval time.Duration, ping string) {
	s.timers.Go(func() {
		for wait.Sleep(ctx, interval) {
			_ = s.write(ping) // a failure also ends the read, which reports it
		}
	})
}

func (s *subscription) write(text string) error { return s.socket.Write([]byte(text)) }

// takeCall delivers a call. reply is its acknowledgement, or nil if it wants none.
func (s *subscription) takeCall(ctx context.Context, acks *source.Acks, call frame.Call, reply []byte) error {
	text, envelope := call.Frame()
	return s.take(acks, reply, func(last source.Delivery) error {
		_, err := s.deliver(ctx, text, envelope, last)
		return err
	})
}

// rejectFrame keeps a frame that is not the protocol's.
func (s *subscription) rejectFrame(ctx context.Context, text string) error {
	return source.Reject(ctx, s.link, frame.Reject(frame.ReasonProtocol, text))
}

// excerpt shortens what a server has said, for a problem's detail.
func excerpt(said string) string { return frame.RejectStart("", said).Excerpt }

// quote returns text as a JSON string.
func quote(text string) string { return string(gjson.AppendJSONString(nil, text)) }
