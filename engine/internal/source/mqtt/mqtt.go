// Package mqtt is the source for an MQTT broker, read through a persistent session with QoS 1.
package mqtt

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errNotMQTT   = problem.New("The server does not speak MQTT here", "Check the port, and whether it wants mqtts:// or ws://.")
	errBroker    = problem.New("The broker refused the connection", "Its log says why.")
	errTakenOver = problem.New("Another client has taken this session", "Give each desktop a client_id of its own.").Waiting(10 * time.Second)
)

const lossSession = "The broker lost the session, with what was waiting in it"

// A quiet connection notes this often that it is still there, which bounds the time span of a loss.
const presenceEvery = 10 * time.Minute

type broker struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source {
	d.Source.Subprotocols = []string{"mqtt"}
	return broker{d}
}

// session is one connection.
type session struct {
	dialer   *dial.Dialer
	link     source.Link
	dialect  dialect
	reader   *bufio.Reader
	frames   *frame.Reader
	beat     time.Duration
	retained *retainedTexts
	noted    time.Time

	writing sync.Mutex
	stream  io.Writer
}

// Run asks for version 5, and then for 3.1.1 if the broker refuses that or hangs up.
func (b broker) Run(ctx context.Context, link source.Link) error {
	return source.Converse(ctx, link, func(ctx context.Context) (source.Conversation, error) {
		s, older, err := b.open(ctx, link, version5{})
		if older {
			s, _, err = b.open(ctx, link, version3{})
		}
		return s, err
	})
}

// clientID has 23 letters and digits, which every broker takes.
func (b broker) clientID(link source.Link) string {
	own := b.dialer.Source
	if own.ClientID != "" && !link.Trial() {
		return own.ClientID
	}
	return fmt.Sprintf("pushpipe%x", sha256.Sum256([]byte(link.HubID()+own.Name)))[:23]
}

func (b broker) open(ctx context.Context, link source.Link, d dialect) (s *session, tryOlder bool, err error) {
	stream, err := b.dialer.Stream(ctx, "1883", "8883")
	if err != nil {
		return nil, false, err
	}
	own := b.dialer.Source
	s = &session{
		dialer: b.dialer, link: link, dialect: d, stream: stream, reader: bufio.NewReaderSize(stream, 64<<10),
		frames: frame.NewReader(own), beat: own.HeartbeatEvery(), retained: newRetainedTexts(link, d),
	}
	user, password := b.dialer.Login()
	_ = s.write(d.connect(greeting{ // the read tells what went wrong
		clientID: b.clientID(link), user: user, password: cmp.Or(password, own.Token),
		keepAlive: uint16(min(2*s.beat.Seconds()+1, math.MaxUint16)), persistent: !link.Trial(),
	}))
	answer, err := readPacket(s.reader, d)
	switch {
	case err != nil || answer.kind != v5.CONNACK || answer.code == badVersion:
		return nil, true, notConnected(err)
	case answer.code >= firstFailure:
		return nil, false, explain(answer.code)
	case answer.keepAlive > 0:
		s.beat = min(s.beat, answer.keepAlive/2)
	}
	return s, false, s.begin(ctx, answer.present)
}

func notConnected(err error) error {
	if err == nil {
		return errNotMQTT
	}
	if strings.Contains(err.Error(), "tls:") { // TLS 1.3 refuses a client only after its handshake
		return dial.Explain(err)
	}
	if ended := dial.ExplainEnd(err); !errors.Is(ended, dial.ErrClosed) {
		return ended
	}
	return errNotMQTT
}

func explain(code byte) error {
	detail := fmt.Sprintf("MQTT 0x%02x", code)
	switch code {
	case badLogin, notAllowed:
		return dial.ErrLogin.With(detail)
	case takenOver:
		return errTakenOver
	}
	return errBroker.With(detail)
}

// begin tells of a session that we had and the broker has not. The checkpoint is when we last had it.
func (s *session) begin(ctx context.Context, present bool) error {
	d := source.Delivery{Checkpoint: s.presence()}
	if last, err := strconv.ParseInt(s.link.Checkpoint(), 10, 64); err == nil && !present {
		d.Loss = &store.Loss{Cause: lossSession, From: last, To: time.Now().Unix()}
	}
	return errors.Join(s.link.Deliver(ctx, d), s.write(s.dialect.subscribe(s.dialer.Source.Subject)))
}

func (s *session) presence() string {
	s.noted = time.Now()
	return strconv.FormatInt(s.noted.Unix(), 10)
}

func (s *session) write(packet []byte) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	_, err := s.stream.Write(packet)
	return err
}

func (s *session) Acknowledge(replies [][]byte) error {
	if len(replies) == 0 {
		return nil
	}
	return s.write(slices.Concat(replies...))
}

func (s *session) Listen(ctx context.Context, ack func([]byte) func([]store.Message)) error {
	defer source.Every(s.beat, func() { _ = s.write(pingRequest) })()
	for {
		in, err := readPacket(s.reader, s.dialect)
		switch {
		case err != nil:
			return dial.ExplainEnd(err)
		case in.kind == v5.PUBLISH:
			err = s.take(ctx, in, ack)
		case in.kind == v5.SUBACK && in.code >= firstFailure:
			return dial.ErrForbidden.With(s.dialer.Source.Subject)
		case in.kind == v5.SUBACK:
			s.link.Connected(nil)
		case in.kind == v5.DISCONNECT && in.code == takenOver:
			return errTakenOver
		case time.Since(s.noted) > presenceEvery:
			err = s.link.Deliver(ctx, source.Delivery{Checkpoint: s.presence()})
		}
		if err != nil {
			return err
		}
	}
}

func (s *session) take(ctx context.Context, in incoming, ack func([]byte) func([]store.Message)) error {
	if s.dialer.Trace != nil {
		s.dialer.Trace(false, in.topic+": "+in.payload)
	}
	id, mark := s.retained.identify(ctx, in)
	envelope := frame.Envelope{Carried: true, App: in.topic, ID: id}
	var last source.Delivery
	if in.cut {
		last.Add(store.Message{}, frame.RejectStart(frame.ReasonHugeFrame, in.payload))
	} else if err := source.ReadFrame(ctx, s.link, s.frames, in.payload, envelope, &last); err != nil {
		return err
	}
	if in.id != 0 {
		last.Committed = ack(puback(in.id))
	}
	// A message with an id of its own needs no mark to be known again.
	usesID := slices.ContainsFunc(last.Messages, func(m store.Message) bool { return strings.HasPrefix(m.MsgID, id) })
	if mark.name != "" && (usesID || len(last.Rejections) > 0) {
		last.MarkName, last.Mark = mark.name, mark.text
		s.retained.remember(mark)
	}
	return s.link.Deliver(ctx, last)
}
