package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// A line holds a message of 1 MiB twice, and escapes can grow its text sixfold.
const maxLine = 32 << 20

// session is one loop over Messages, across its connections.
type session struct {
	options Options
	yielded Place

	mu     sync.Mutex
	conn   net.Conn // nil until subscribed
	store  string
	sent   int64 // the newest seq that the hub counts as sent on conn
	acked  Place
	outbox outbox
}

// connect serves one connection. Its error is nil only if the loop broke.
func (s *session) connect(ctx context.Context, yield func(Message) bool) (subscribed bool, err error) {
	conn, err := pipe.Dial(ctx, s.options.Address)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	defer s.detach()
	// Only reading stops, so that the message in hand can still be acknowledged.
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()

	request := s.request()
	if err := pipe.NewEncoder(conn).Encode(request); err != nil {
		return false, err
	}
	lines := pipe.NewScanner(conn, 64<<10, maxLine)
	for ctx.Err() == nil && lines.Scan() {
		var m Message
		if json.Unmarshal(lines.Bytes(), &m) == nil && (m.Type == pipe.TypeMessage || m.Collapse != "") {
			m.line, m.store, m.session = lines.Text(), s.store, s
			if !s.deliver(m, yield) {
				return true, nil
			}
			continue
		}
		var reply pipe.Reply
		_ = json.Unmarshal(lines.Bytes(), &reply) // a line we do not know is ignored
		switch reply.Type {
		case pipe.TypeSubscribed:
			subscribed = true
			s.attach(conn, reply.Store, request)
		case pipe.TypeState:
			dispatch(lines.Bytes(), s.options.OnState)
		case pipe.TypeOpen:
			dispatch(lines.Bytes(), s.options.OnOpen)
		case pipe.TypeError:
			if !subscribed || reply.Code == pipe.CodeUnavailable {
				return subscribed, refusal(reply)
			}
			if s.options.OnError != nil {
				s.options.OnError(reply.Err())
			}
		}
	}
	return subscribed, cmp.Or(lines.Err(), io.EOF)
}

func (s *session) request() pipe.Request {
	o := s.options
	request := pipe.Request{
		Op: pipe.OpSubscribe, App: pipe.Text(o.App), UID: pipe.Text(o.UID), Name: pipe.Text(o.Name),
		Updates: o.Updates, Temporary: o.Temporary, WhenClosed: o.WhenClosed, Launch: o.Launch,
		Events: o.OnState != nil || o.OnOpen != nil,
	}
	if o.FromNow {
		request.From = "now"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if acked := s.acked; acked.Store != "" {
		request.Store, request.After = acked.Store, &acked.Seq
	}
	return request
}

func (s *session) deliver(m Message, yield func(Message) bool) bool {
	s.received(m.Seq)
	if m.store != s.yielded.Store || m.Seq > s.yielded.Seq {
		s.yielded = m.Place()
		return yield(m)
	}
	// Yielded before the reconnect. An ack made since then counts only for what
	// this connection has been sent, so it is said again.
	s.ack(Place{})
	return true
}

func (s *session) attach(conn net.Conn, store string, subscribe pipe.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conn, s.store, s.sent = conn, store, 0
	if subscribe.Store == store && subscribe.After != nil {
		s.sent = *subscribe.After
	}
	s.outbox.reconnected(store)
	s.outbox.flush(conn, s.sent)
}

func (s *session) detach() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conn, s.store = nil, ""
}

func (s *session) received(seq int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sent = seq
	s.outbox.flush(s.conn, seq)
}

// tell sends a request about a message of this store, now or when the hub is back.
func (s *session) tell(store string, request pipe.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn != nil && store != s.store {
		return // the seq means another message in this store
	}
	s.outbox.add(store, request)
	s.outbox.flush(s.conn, s.sent)
}

// ack advances the acknowledged place, if this one is later, and sends it.
func (s *session) ack(place Place) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if place.Store != "" && (place.Store != s.acked.Store || place.Seq > s.acked.Seq) {
		s.acked = place
	}
	if s.conn != nil && s.acked.Store == s.store {
		// A failed write shows up in the reader, which reconnects.
		if _, err := fmt.Fprintf(s.conn, "{\"op\":\"ack\",\"seq\":%d}\n", s.acked.Seq); err == nil {
			s.outbox.settle()
		}
	}
}

func refusal(reply pipe.Reply) error {
	switch reply.Code {
	case pipe.CodeInUse:
		return fmt.Errorf("%w; close it, or give this one a name of its own", ErrInUse)
	case pipe.CodeUnavailable:
		return errors.New(reply.Message)
	}
	return fmt.Errorf("%w: %s", ErrRefused, reply.Message)
}
