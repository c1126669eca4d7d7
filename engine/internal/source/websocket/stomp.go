package websocket

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var errBroker = problem.New("The broker reports an error",
	"Check the subject, which is the destination, and that this user may read it.").Waiting(5 * time.Second)

type stomp struct {
	*connection
	host       string
	version    string // once connected
	helpers    sync.WaitGroup
	subscribed func() // says so, once
}

// receiptTimeout is how long to wait for a subscription's receipt. Spring's own broker
// sends none, and does not name itself. Others can take seconds to make a queue, and
// until then they drop what is sent to a topic.
func receiptTimeout(connected stompFrame) time.Duration {
	if connected.headers["server"] == "" {
		return 300 * time.Millisecond
	}
	return dial.ConnectTimeout
}

const goodbyeReceipt = "goodbye"

// RabbitMQ sends a whole queue at once unless it is given a limit, and the
// receipt for a goodbye would wait behind all of it.
const prefetch = "2000"

var (
	// broadcast matches the destinations where each subscriber gets a copy of its own.
	broadcast = regexp.MustCompile(`^/(topic|exchange)/`)
	// durableHeader matches the headers with which brokers name a client or a subscription, or keep one.
	durableHeader = regexp.MustCompile(`(?i)^(client-)?id$|durable|persistent|auto-delete|queue|subscription`)
)

// Spring keeps nothing for a user's own destinations either.
var transient = regexp.MustCompile(`^/(topic|exchange|user|temp-queue)/`)

// STOMPKeepsMessages reports whether a source reads a queue, or has a durable subscription.
func STOMPKeepsMessages(s config.Source) bool {
	hello := strings.ToLower(s.Hello)
	return !transient.MatchString(s.Subject) || strings.Contains(hello, "durable") || strings.Contains(hello, "subscriptionname")
}

// STOMPSubprotocols are those that a STOMP server chooses from.
var STOMPSubprotocols = []string{"v12.stomp", "v11.stomp"}

func openSTOMP(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	offer(dialer, STOMPSubprotocols...)
	d, err := open(ctx, dialer, link, func(*url.URL) {})
	if err != nil {
		return nil, err
	}
	s := &stomp{connection: d, host: strings.ToLower(dialer.URL().Hostname()), subscribed: sync.OnceFunc(func() { link.Connected(nil) })}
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

// helloHeaders are the hello's lines. A test leaves out those that would make
// it the real subscriber, or leave something behind.
func (s *stomp) helloHeaders() map[string]string {
	headers := map[string]string{}
	for line := range strings.Lines(s.fill(s.source.Hello, "")) {
		name, value, _ := strings.Cut(line, ":")
		name = strings.TrimSpace(name)
		if !s.link.Trial() || !durableHeader.MatchString(name) {
			headers[name] = strings.TrimSpace(value)
		}
	}
	return headers
}

func (s *stomp) command(name string, headers map[string]string) error {
	maps.Copy(headers, s.helloHeaders())
	return s.socket.Write(stompFrame{command: name, headers: headers}.encode())
}

func (s *stomp) Goodbye() error {
	return s.socket.Write(stompFrame{command: "DISCONNECT", headers: map[string]string{"receipt": goodbyeReceipt}}.encode())
}

func (s *stomp) Listen(ctx context.Context, acks *source.Acks) error {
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
				err = s.handle(ctx, f, acks)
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

func (s *stomp) handle(ctx context.Context, f stompFrame, acks *source.Acks) error {
	switch f.command {
	case "CONNECTED":
		return s.subscribe(ctx, f)
	case "RECEIPT":
		if f.headers["receipt-id"] == goodbyeReceipt {
			return dial.ErrClosed
		}
		s.subscribed()
	case "MESSAGE":
		return s.receive(ctx, f, acks)
	case "ERROR":
		said := excerpt(strings.Join(strings.Fields(f.headers["message"]+" "+f.body), " "))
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
	if _, wanted, _ := strings.Cut(connected.headers["heart-beat"], ","); wanted != "" && wanted != "0" {
		s.helpers.Go(func() {
			for wait.Sleep(ctx, s.source.HeartbeatEvery()) {
				_ = s.socket.Write([]byte("\n")) // a failure also ends the read, which reports it
			}
		})
	}
	// A subscriber to a queue takes messages from the real one, and may create the queue.
	if s.link.Trial() && !broadcast.MatchString(s.source.Subject) {
		s.subscribed()
		return nil
	}
	id, err := s.subscriptionID(ctx)
	if err != nil {
		return err
	}
	s.helpers.Go(func() {
		if wait.Sleep(ctx, receiptTimeout(connected)) {
			s.subscribed()
		}
	})
	return s.command("SUBSCRIBE", map[string]string{
		"id": id, "destination": s.source.Subject, "ack": "client-individual", "prefetch-count": prefetch, "receipt": "subscribed",
	})
}

// subscriptionID differs among the sources that read one destination, since
// RabbitMQ names a durable queue by the two. The first has the hub's bare id,
// which is the one that earlier releases made their queues with.
func (s *stomp) subscriptionID(ctx context.Context) (string, error) {
	destination := []string{"stomp", s.host, cmp.Or(s.helloHeaders()["host"], "/"), s.source.Subject}
	slot, err := s.link.Slot(ctx, strings.Join(destination, "\n"), "")
	if s.source.Account() != "" {
		return fmt.Sprintf("%s-%.8x", s.link.HubID(), sha256.Sum256([]byte(slot.Founder))), err
	}
	if slot.Number == 0 {
		return s.link.HubID(), err
	}
	return s.link.HubID() + "-" + strconv.Itoa(slot.Number), err
}

func (s *stomp) receive(ctx context.Context, f stompFrame, acks *source.Acks) error {
	var reply []byte
	switch {
	case f.headers["ack"] != "":
		reply = stompFrame{command: "ACK", headers: map[string]string{"id": f.headers["ack"]}}.encode()
	case s.version != "1.2": // in 1.2, a broker that names no ack wants none
		headers := map[string]string{"message-id": f.headers["message-id"], "subscription": f.headers["subscription"]}
		reply = stompFrame{command: "ACK", headers: headers}.encode()
	}
	// RabbitMQ's message-id is new with each delivery; the sender's own is not.
	envelope := frame.Envelope{Carried: true, App: s.source.Subject, ID: cmp.Or(f.headers["amqp-message-id"], f.headers["message-id"])}
	return s.take(acks, reply, func(last source.Delivery) error {
		_, err := s.deliver(ctx, f.body, envelope, last)
		return err
	})
}
