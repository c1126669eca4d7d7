package nats

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	pullMessages = 4096
	// The bytes of one pull follow the link's speed, between these bounds. What the
	// link cannot take waits in the server, which hangs up if that is much or lasts long.
	minPullBytes = 256 << 10
	maxPullBytes = 8 << 20
)

var errPull = errors.New("the server ended the pull")

// pullRequest is the body of CONSUMER.MSG.NEXT.
type pullRequest struct {
	Batch     int           `json:"batch"`
	MaxBytes  int           `json:"max_bytes,omitempty"`
	Expires   time.Duration `json:"expires"`
	Heartbeat time.Duration `json:"idle_heartbeat"`
}

// puller makes one pull at a time. nats.go's iterator cannot bound both the messages
// and the bytes in flight, and waits for ever at a message above its bound on bytes.
type puller struct {
	conn      *nats.Conn
	bytesRead *atomic.Int64
	subject   string
	inbox     string
	replies   chan *nats.Msg
	request   pullRequest
	maxBytes  int
	pulls     int
	oversize  bool // the next message is larger than a pull
}

// newPuller stays within the consumer's limits, beyond which the server refuses each pull.
func (s *session) newPuller(consumer *jetstream.ConsumerInfo) (*puller, error) {
	prefix := jetstream.DefaultAPIPrefix
	if s.source.Domain != "" {
		prefix = "$JS." + s.source.Domain + ".API."
	}
	limits := consumer.Config
	heartbeat := min(max(s.source.HeartbeatEvery(), 500*time.Millisecond), 30*time.Second)
	expiry := min(4*heartbeat, cmp.Or(limits.MaxRequestExpires, 4*heartbeat))
	p := &puller{
		conn: s.conn, bytesRead: &s.bytesRead,
		subject: prefix + "CONSUMER.MSG.NEXT." + consumer.Stream + "." + consumer.Name, inbox: s.conn.NewInbox() + ".",
		replies:  make(chan *nats.Msg, pullMessages+64), // with room for heartbeats and statuses
		maxBytes: min(maxPullBytes, cmp.Or(limits.MaxRequestMaxBytes, maxPullBytes)),
		request: pullRequest{
			Batch: min(pullMessages, cmp.Or(limits.MaxRequestBatch, pullMessages)), Expires: expiry, Heartbeat: min(heartbeat, expiry/2),
		},
	}
	p.request.MaxBytes = min(minPullBytes, p.maxBytes)
	_, err := s.conn.ChanSubscribe(p.inbox+"*", p.replies)
	return p, err
}

// pull passes one pull's messages to take. idle means that it ran out of time with
// room to spare and has only just ended, so no message has had to wait for us.
func (p *puller) pull(ctx context.Context, take func(*nats.Msg) error) (idle bool, err error) {
	request := p.request
	if p.oversize {
		request.Batch, request.MaxBytes = 1, 0
	}
	p.pulls++
	p.oversize = false
	reply := p.inbox + strconv.Itoa(p.pulls)
	body, _ := json.Marshal(request) // has a JSON form
	if err := p.conn.PublishRequest(p.subject, reply, body); err != nil {
		return false, err
	}
	start, count, bytes := time.Now(), 0, 0
	patience := max(2*request.Heartbeat, time.Second)
	silence := time.NewTimer(patience)
	defer silence.Stop()
	for count < request.Batch && (request.MaxBytes == 0 || bytes < request.MaxBytes) {
		msg, err := p.next(ctx, silence, patience)
		if err != nil {
			return false, err
		}
		if msg.Reply != "" {
			count, bytes = count+1, bytes+msg.Size()
			if err := take(msg); err != nil {
				return false, err
			}
			continue
		}
		status, description := msg.Header.Get("Status"), msg.Header.Get("Description")
		switch {
		case msg.Subject != reply, status == "100": // the end of an earlier pull, or a heartbeat
		case status == "408":
			return time.Since(start) < request.Expires+request.Heartbeat, nil
		case status == "503":
			return false, nats.ErrNoResponders
		case strings.Contains(description, "Exceeds MaxBytes"):
			p.oversize = count == 0
			p.resize(time.Since(start), count)
			return false, nil
		case strings.Contains(description, "Leadership Change"):
			return false, nil
		default:
			return false, fmt.Errorf("%w: %s", errPull, description)
		}
	}
	p.resize(time.Since(start), count)
	return false, nil
}

func (p *puller) next(ctx context.Context, silence *time.Timer, patience time.Duration) (*nats.Msg, error) {
	if len(p.replies) > 0 { // saves the timer's cost in a backlog
		return <-p.replies, ctx.Err()
	}
	for {
		before := p.bytesRead.Load()
		silence.Reset(patience)
		select {
		case msg := <-p.replies:
			return msg, nil
		case <-silence.C:
			if p.bytesRead.Load() == before { // or else a large message is on its way
				return nil, jetstream.ErrNoHeartbeat
			}
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// resize keeps a full pull short, since every answer of the server waits behind it.
func (p *puller) resize(took time.Duration, count int) {
	target := min(p.request.Heartbeat/2, 2*time.Second)
	switch {
	case took > target:
		p.request.MaxBytes = min(max(p.request.MaxBytes/2, minPullBytes), p.maxBytes)
	case took < target/2 && count > 0 && count < p.request.Batch:
		p.request.MaxBytes = min(p.request.MaxBytes*2, p.maxBytes)
	}
}
