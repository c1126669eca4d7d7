// Package mqtt is the source for an MQTT broker, read through a persistent session with QoS 1.
package mqtt

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var (
	errNotMQTT = problem.New("The server does not speak MQTT here", "Check the port, and whether it wants mqtts:// or ws://.")
	errVersion = errors.New("the broker refuses this version")
)

type broker struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source {
	d.Source.Subprotocols = []string{"mqtt"}
	return broker{d}
}

// Run connects again by itself only to get what the broker holds back.
func (b broker) Run(ctx context.Context, link source.Link) error {
	filters := b.dialer.Source.Filters()
	if err := checkFilters(filters); err != nil {
		return err
	}
	clientID, err := b.clientID(ctx, link)
	if err != nil {
		return err
	}
	session := loadSession(ctx, link, clientID, b.dialer.URL().Host, filters)
	for {
		err := source.Converse(ctx, link, func(ctx context.Context) (source.Conversation, error) { return b.negotiate(ctx, session) })
		if !errors.Is(err, errHeldBack) {
			return err
		}
	}
}

// EndSession connects with a session that is not kept, which replaces the one that is.
func (b broker) EndSession(ctx context.Context, link source.Link) error {
	clientID, err := b.clientID(ctx, link)
	if err != nil {
		return err
	}
	if b.connectClean(ctx, clientID, version5{}) == nil {
		return nil
	}
	return b.connectClean(ctx, clientID, version3{})
}

func (b broker) connectClean(ctx context.Context, clientID string, d codec) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	stream, err := b.dialer.Stream(ctx, "1883", "8883")
	if err != nil {
		return err
	}
	user, password := b.dialer.Login()
	hello := d.connect(connectOptions{clientID: clientID, user: user, password: cmp.Or(password, b.dialer.Source.Token)})
	if _, err := stream.Write(hello); err != nil {
		return err
	}
	answer, err := readPacket(bufio.NewReader(stream), d)
	switch {
	case err != nil || answer.kind != v5.CONNACK:
		return notConnected(err)
	case answer.code >= firstFailure:
		return explain(answer, errBroker)
	}
	return nil
}

// clientID names the session. The default has 23 letters and digits, which every broker takes.
func (b broker) clientID(ctx context.Context, link source.Link) (string, error) {
	own := b.dialer.Source
	user, _ := b.dialer.Login()
	resource := fmt.Sprintf("mqtt\n%s\n%.8x\n%s", b.dialer.URL().Host, sha256.Sum256([]byte(user)), own.ClientID)
	if own.ClientID != "" && !link.Trial() {
		_, err := link.Slot(ctx, resource, "") // for the session's mark, whatever the subject
		return own.ClientID, err
	}
	slot, err := link.Slot(ctx, resource, strings.Join(own.Filters(), "\n"))
	return fmt.Sprintf("pushpipe%x", sha256.Sum256([]byte(link.HubID()+slot.Founder)))[:23], err
}

// negotiate asks for version 5, and for 3.1.1 if the broker refuses that. Some refuse
// by hanging up, but so does one that is starting, so a hang-up counts only the second time.
func (b broker) negotiate(ctx context.Context, s *session) (*connection, error) {
	c, hungUp, err := b.open(ctx, s, version5{})
	if hungUp {
		c, hungUp, err = b.open(ctx, s, version5{})
	}
	if hungUp || errors.Is(err, errVersion) {
		c, _, err = b.open(ctx, s, version3{})
	}
	if errors.Is(err, errVersion) {
		return nil, errNotMQTT
	}
	return c, err
}

func (b broker) open(ctx context.Context, s *session, d codec) (c *connection, hungUp bool, err error) {
	stream, err := b.dialer.Stream(ctx, "1883", "8883")
	if err != nil {
		return nil, false, err
	}
	own := b.dialer.Source
	c = &connection{
		session: s, dialer: b.dialer, codec: d, stream: stream, reader: bufio.NewReaderSize(stream, 64<<10),
		frames: frame.NewReader(own), beat: own.HeartbeatEvery(),
		burst: burst{large: wait.NewFlag()}, keptBurst: burst{large: wait.NewFlag()},
	}
	user, password := b.dialer.Login()
	asked := time.Now()
	_ = c.write(d.connect(connectOptions{ // a failure also ends the read, which reports it
		clientID: s.clientID, user: user, password: cmp.Or(password, own.Token),
		keepAlive: uint16(min(2*c.beat.Seconds()+1, math.MaxUint16)), persistent: !s.link.Trial(),
	}))
	answer, err := readPacket(c.reader, d)
	switch {
	case err != nil || answer.kind != v5.CONNACK:
		err = notConnected(err)
		return nil, errors.Is(err, errNotMQTT), err
	case answer.code == badVersion:
		return nil, false, errVersion
	case answer.code >= firstFailure:
		return nil, false, explain(answer, errBroker)
	case answer.keepAlive > 0:
		c.beat = min(c.beat, answer.keepAlive/2)
	}
	c.roundTrip = time.Since(asked)
	c.present = answer.present
	s.retained.begin(answer.tagsMessages, answer.present)
	return c, false, s.begin(ctx, answer)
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
