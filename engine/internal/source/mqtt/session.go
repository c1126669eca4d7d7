package mqtt

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	// ErrQoS0 is a warning.
	ErrQoS0 = problem.New("The broker grants only QoS 0, and keeps nothing while pushpipe is away",
		"Allow QoS 1 on the broker.")
	errShortSession = problem.New("The broker keeps messages only for a short absence",
		"Allow sessions of 90 days on the broker. Until then, a longer absence is told as a loss.")
)

const (
	lossSession = "The broker lost the session, with what was waiting in it"
	lossQoS0    = "The broker kept nothing while pushpipe was away, since it grants only QoS 0"
)

// A quiet connection notes this often that it is still there, which bounds the time span of a loss.
const presenceEvery = 10 * time.Minute

// sessionRecord is what the broker holds for us. It is a mark, so it outlives an edit of the source.
type sessionRecord struct {
	Address string `json:"address"` // the client id and the broker
	// Filters has every filter that may be subscribed, since MQTT cannot list them.
	Filters []string `json:"filters"`
	// Wanted has the config's filters for which those were subscribed.
	Wanted []string `json:"wanted,omitempty"`
	// Granted means that the broker has confirmed exactly these.
	Granted bool  `json:"granted,omitempty"`
	QoS0    bool  `json:"qos0,omitempty"`
	Left    int64 `json:"left,omitempty"`    // when a goodbye last left messages unacknowledged
	Present int64 `json:"present,omitempty"` // when we were last connected, in Unix seconds
}

// session is our state on the broker, over the connections of one run.
type session struct {
	link     source.Link
	clientID string
	address  string
	wanted   []string // the config's filters
	filters  []string // those to subscribe to, which may be wider
	retained *retainedTexts
	ids      packetIDs
	resumed  bool  // this is not the run's first connection
	complete int64 // up to this time, the broker is not known to have dropped anything

	mu         sync.Mutex
	record     sessionRecord
	subscribed bool // in this run
	short      *problem.Problem
	comma      *problem.Problem // until a message shows that it was meant
}

func loadSession(ctx context.Context, link source.Link, clientID, host string, filters []string) *session {
	s := &session{link: link, clientID: clientID, address: clientID + "@" + host, retained: newRetainedTexts(link)}
	for _, filter := range filters {
		if link.Trial() { // a member of the group would take its share of the messages
			filter = sharedPrefix.ReplaceAllString(filter, "")
		}
		s.wanted = append(s.wanted, filter)
	}
	s.filters = disjoint(s.wanted)
	s.comma = commaWarning(filters)
	_ = json.Unmarshal([]byte(link.Mark(ctx, source.SessionMark)), &s.record) // at first there is none
	return s
}

// begin tells of what the broker has not kept for us.
func (s *session) begin(ctx context.Context, connack incoming) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The checkpoint has the time too, also from earlier releases, but ends with an edit of the subject.
	last, _ := strconv.ParseInt(s.link.Checkpoint(), 10, 64)
	if s.record.Address == s.address {
		last = max(last, s.record.Present)
	} else {
		s.record.Address, s.record.Granted = s.address, false
	}
	var loss *store.Loss
	switch {
	case last == 0:
	case !connack.present:
		loss = &store.Loss{Cause: lossSession, From: last, To: time.Now().Unix()}
	case s.record.QoS0:
		loss = &store.Loss{Cause: lossQoS0, From: last, To: time.Now().Unix()}
	}
	if !s.resumed {
		s.complete = last
	}
	s.resumed = true
	if !connack.present {
		s.record.Granted, s.subscribed, s.ids = false, false, packetIDs{}
	}
	s.short = nil
	if granted := connack.sessionExpiry; granted != nil && *granted < sessionExpiry && !s.link.Trial() {
		s.short = errShortSession.With((time.Duration(*granted) * time.Second).String())
	}
	for _, filter := range s.filters {
		if !slices.Contains(s.record.Filters, filter) {
			s.record.Filters, s.record.Granted = append(s.record.Filters, filter), false
		}
	}
	for _, filter := range s.wanted {
		if !slices.Contains(s.record.Wanted, filter) {
			s.record.Wanted = append(s.record.Wanted, filter)
		}
	}
	s.record.Granted = s.record.Granted && len(s.dropped()) == 0
	if s.record.Granted {
		s.link.Connected(s.warning())
	}
	return s.save(ctx, loss)
}

// dropped returns the filters that the config does not want any more.
func (s *session) dropped() []string {
	return slices.DeleteFunc(slices.Clone(s.record.Filters), func(filter string) bool { return slices.Contains(s.filters, filter) })
}

// changes returns the filters to subscribe to, and those to unsubscribe from.
func (s *session) changes() (add, drop []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.subscribed { // once more would only resend the retained messages
		return nil, s.dropped()
	}
	return s.filters, s.dropped()
}

// granted takes the broker's answer for each filter.
func (s *session) granted(ctx context.Context, codes []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, filter := range s.filters {
		code := byte(firstFailure)
		if i < len(codes) {
			code = codes[i]
		}
		if code >= firstFailure {
			s.record.Granted = false
			_ = s.save(ctx, nil) // the refusal matters more
			return explainSubscribe(filter, code)
		}
	}
	s.subscribed, s.record.QoS0 = true, slices.Contains(codes, 0)
	return s.settle(ctx)
}

func (s *session) unsubscribed(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Filters = slices.Clone(s.filters)
	return s.settle(ctx)
}

// settle says "connected" once the broker has the wanted filters and no others.
func (s *session) settle(ctx context.Context) error {
	s.record.Granted = s.subscribed && len(s.dropped()) == 0
	if s.record.Granted {
		s.record.Wanted = slices.Clone(s.wanted)
	}
	if err := s.save(ctx, nil); err != nil {
		return err
	}
	if s.record.Granted {
		s.link.Connected(s.warning())
	}
	return nil
}

func (s *session) warning() *problem.Problem {
	if s.record.QoS0 {
		return ErrQoS0
	}
	return cmp.Or(s.comma, s.short)
}

// wants is false of a topic that has come only because a filter was widened.
func (s *session) wants(topic string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.comma != nil && strings.ContainsAny(topic, ",，") {
		s.comma = nil
		s.link.Connected(s.warning())
	}
	if slices.Equal(s.record.Filters, s.record.Wanted) {
		return true
	}
	return matchesAny(s.record.Wanted, topic) || !matchesAny(s.record.Filters, topic)
}

func (s *session) notePresence(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(time.Unix(s.record.Present, 0)) < presenceEvery {
		return nil
	}
	return s.save(ctx, nil)
}

func (s *session) noteLeft(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now().Unix()
	if s.record.Left == now {
		return nil
	}
	s.record.Left = now
	return s.save(ctx, nil)
}

// untilRedelivery is how long a broker may still keep back what the last goodbye
// left. NATS sends it again not at a connect, but when its wait of 30 s has ended.
func (s *session) untilRedelivery() time.Duration {
	const ackWait = 32 * time.Second
	s.mu.Lock()
	defer s.mu.Unlock()
	return min(max(ackWait-time.Since(time.Unix(s.record.Left, 0)), 0), ackWait)
}

func (s *session) save(ctx context.Context, loss *store.Loss) error {
	s.record.Present = time.Now().Unix()
	record, _ := json.Marshal(s.record) // has a JSON form
	return s.link.Deliver(ctx, source.Delivery{
		Loss: loss, Checkpoint: strconv.FormatInt(s.record.Present, 10), MarkName: source.SessionMark, Mark: string(record),
	})
}
