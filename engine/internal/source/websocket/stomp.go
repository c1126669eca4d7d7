package websocket

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var errBroker = problem.New("The broker reports an error",
	"Check the subject, which is the destination, and that this user may read it.").Waiting(5 * time.Second)

type stomp struct {
	*dialogue
	version    string // once connected
	helpers    sync.WaitGroup
	subscribed func() // says so, once
}

// Spring's own broker sends no receipt for a subscription.
const receiptWithin = 300 * time.Millisecond

// STOMPSubprotocols are those that a STOMP server chooses from.
var STOMPSubprotocols = []string{"v12.stomp", "v11.stomp"}

func openSTOMP(ctx context.Context, dialer *dial.Dialer, link source.Link) (*stomp, error) {
	if len(dialer.Source.Subprotocols) == 0 {
		dialer.Source.Subprotocols = STOMPSubprotocols
	}
	d, err := open(ctx, dialer, link, func(*url.URL) {})
	if err != nil {
		return nil, err
	}
	s := &stomp{dialogue: d, subscribed: sync.OnceFunc(func() { link.Connected(nil) })}
	user, password := dialer.Login()
	// The socket's own pings watch the server, so it need not beat.
	headers := map[string]string{
		"accept-version": "1.1,1.2", "host": "/", "login": user, "passcode": password,
		"heart-beat": fmt.Sprintf("%d,0", d.source.HeartbeatEvery().Milliseconds()),
	}
	if d.source.Token != "" {
		headers["Authorization"] = "Bearer " + d.source.Token
	}
	return s, s.command("CONNECT", headers)
}

// command adds the hello's lines as headers.
func (s *stomp) command(name string, headers map[string]string) error {
	for line := range strings.Lines(s.fill(s.source.Hello, "")) {
		name, value, _ := strings.Cut(line, ":")
		headers[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	return s.socket.Write(stompFrame{command: name, headers: headers}.encode())
}

func (s *stomp) Listen(ctx context.Context, ack func([]byte) func([]store.Message)) error {
	ctx, stop := context.WithCancel(ctx)
	defer s.helpers.Wait()
	defer stop()
	var pending string // a frame may be cut across the socket's own
	for {
		text, err := source.NextFrame(ctx, s.link, s.socket)
		if err != nil {
			return err
		}
		pending += text
		for pending != "" && err == nil {
			f, rest, fault := cutFrame(pending)
			switch {
			case fault != nil:
				err = source.Reject(ctx, s.link, frame.Reject(frame.ReasonProtocol, pending))
			case f.command != "":
				err = s.handle(ctx, f, ack)
			case len(rest) > frame.MaxFrame:
				err, rest = source.Reject(ctx, s.link, frame.RejectStart(frame.ReasonHugeFrame, rest)), ""
			}
			pending = rest
			if f.command == "" {
				break
			}
		}
		if err != nil {
			return err
		}
	}
}

func (s *stomp) handle(ctx context.Context, f stompFrame, ack func([]byte) func([]store.Message)) error {
	switch f.command {
	case "CONNECTED":
		return s.subscribe(ctx, f)
	case "RECEIPT":
		s.subscribed()
	case "MESSAGE":
		return s.take(ctx, f, ack)
	case "ERROR":
		said := frame.RejectStart("", strings.Join(strings.Fields(f.headers["message"]+" "+f.body), " ")).Excerpt
		if s.version == "" {
			return dial.ErrLogin.With(said)
		}
		return errBroker.With(said)
	}
	return nil
}

func (s *stomp) subscribe(ctx context.Context, connected stompFrame) error {
	if s.version != "" {
		return nil
	}
	s.version = cmp.Or(connected.headers["version"], "1.1")
	s.helpers.Go(func() {
		if wait.Sleep(ctx, receiptWithin) {
			s.subscribed()
		}
	})
	if _, wanted, _ := strings.Cut(connected.headers["heart-beat"], ","); wanted != "" && wanted != "0" {
		s.helpers.Go(func() {
			for wait.Sleep(ctx, s.source.HeartbeatEvery()) {
				_ = s.socket.Write([]byte("\n")) // the reader finds out about a failure
			}
		})
	}
	headers := map[string]string{"id": s.link.HubID(), "destination": s.source.Subject, "ack": "client-individual", "receipt": "subscribed"}
	return s.command("SUBSCRIBE", headers)
}

func (s *stomp) take(ctx context.Context, f stompFrame, ack func([]byte) func([]store.Message)) error {
	var committed func([]store.Message)
	switch {
	case f.headers["ack"] != "":
		committed = ack(stompFrame{command: "ACK", headers: map[string]string{"id": f.headers["ack"]}}.encode())
	case s.version != "1.2": // in 1.2, a broker that names no ack wants none
		headers := map[string]string{"message-id": f.headers["message-id"], "subscription": f.headers["subscription"]}
		committed = ack(stompFrame{command: "ACK", headers: headers}.encode())
	}
	// RabbitMQ's message-id is new with each delivery; the sender's own is not.
	envelope := frame.Envelope{Carried: true, App: s.source.Subject, ID: cmp.Or(f.headers["amqp-message-id"], f.headers["message-id"])}
	_, err := s.deliver(ctx, f.body, envelope, source.Delivery{Committed: committed})
	return err
}
