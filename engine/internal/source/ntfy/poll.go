package ntfy

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var errCutShort = problem.New("The server broke off its reply",
	"It may limit this address's bandwidth. pushpipe waits and tries again.").Waiting(time.Minute)

const lossTruncated = "The server sent only its newest messages"

// Covers delayed messages, which appear some seconds after their time, and a
// server that writes its cache in batches.
const overlap = 5 * 60 // seconds

// catchUp polls the topics that have one place together, which costs one request
// of the rate limit, and leaves them all at one place.
func (s *server) catchUp(ctx context.Context) error {
	place, now := int64(0), int64(math.MaxInt64)
	for from, topics := range s.saved.groups(s.topics) {
		reached, clock, err := s.pollInOrder(ctx, topics, from)
		if err != nil {
			return err
		}
		place, now = max(place, reached), min(now, clock)
	}
	loss := s.absence(ctx, now)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	s.saved.advance(s.topics, min(place, now), now)
	s.polled = true
	return s.link.Deliver(ctx, source.Delivery{Loss: loss, Checkpoint: s.saved.String()})
}

// pollInOrder returns the time that it has reached, and the server's clock. The
// server shuffles a reply for several topics within each second, so the topics
// whose order that would spoil are then asked for one by one.
func (s *server) pollInOrder(ctx context.Context, topics []string, from int64) (reached, now int64, err error) {
	all, err := s.poll(ctx, topics, from)
	if err == nil && all.now < from-overlap { // the server's clock has been set back
		from = 0
		all, err = s.poll(ctx, topics, from)
	}
	if err != nil {
		return 0, 0, err
	}
	for _, topic := range all.shuffled {
		if _, err := s.poll(ctx, []string{topic}, from); err != nil {
			return 0, 0, err
		}
	}
	return max(all.newest, from), all.now, nil
}

// reply is one poll being read.
type reply struct {
	link      source.Link
	oneTopic  bool
	truncated bool

	now, newest int64           // the server's clock, and the newest message's time
	begun       map[string]bool // the topics that have had a message
	gapEnd      int64           // the latest time at which a topic began with an unseen message
	second      int64
	held        []store.Message // the unseen message of each topic in this second
	shuffled    []string        // the topics that had two; the rest of theirs is left out
}

// poll delivers what the server has since a time.
func (s *server) poll(ctx context.Context, topics []string, from int64) (*reply, error) {
	since := "all"
	if from > overlap {
		since = strconv.FormatInt(from-overlap, 10)
	}
	response, err := s.get(ctx, s.url(topics, "json", since))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	r := &reply{link: s.link, oneTopic: len(topics) == 1, truncated: response.Header.Get("X-Messages-Truncated") == "1", begun: map[string]bool{}}
	clock, clockErr := http.ParseTime(response.Header.Get("Date"))
	if clockErr == nil {
		s.ahead = time.Until(clock)
	}

	lines := bufio.NewScanner(response.Body)
	lines.Buffer(nil, frame.MaxFrame)
	for lines.Scan() && lines.Err() == nil { // after an error, the last line is cut off
		if err := errorIn(lines.Text()); err != nil {
			return nil, err
		}
		for e, rejection := range events(lines.Text()) {
			s.saved.learn(e)
			if err := r.take(ctx, e, rejection); err != nil {
				return nil, err
			}
		}
	}
	if lines.Err() != nil {
		return nil, lines.Err()
	}
	r.now = clock.Unix()
	if clockErr != nil {
		r.now = max(r.newest, from)
	}
	last := source.Delivery{Messages: r.held}
	if r.truncated && r.gapEnd > 0 {
		missed := max(from, s.saved.present(topics))
		last.Loss = &store.Loss{Cause: lossTruncated, From: min(missed, r.gapEnd), To: r.gapEnd}
	}
	return r, s.link.Deliver(ctx, last)
}

// errorIn finds the error with which a server ends a reply that it began with 200.
func errorIn(line string) error {
	if !strings.Contains(line, `"http":`) || gjson.Get(line, "event").Exists() || !gjson.Get(line, "code").Exists() {
		return nil
	}
	return errCutShort.With(fmt.Sprintf("error %d", gjson.Get(line, "code").Int()))
}

func (r *reply) take(ctx context.Context, e event, rejection *frame.Rejection) error {
	if rejection != nil {
		return source.Reject(ctx, r.link, rejection)
	}
	m := e.message()
	r.newest = max(r.newest, e.time())
	if r.truncated && !r.begun[m.App] {
		r.begun[m.App] = true
		if !r.link.Seen(ctx, m.Key) {
			r.gapEnd = e.time()
		}
	}
	var d source.Delivery
	if e.time() != r.second {
		r.second = e.time()
		d.Messages, r.held = r.held, nil
	}
	other := slices.IndexFunc(r.held, func(held store.Message) bool { return held.App == m.App })
	switch {
	case slices.Contains(r.shuffled, m.App):
	case r.oneTopic || r.link.Seen(ctx, m.Key):
		d.Messages = append(d.Messages, m)
	case other >= 0:
		r.held = slices.Delete(r.held, other, other+1)
		r.shuffled = append(r.shuffled, m.App)
	default:
		r.held = append(r.held, m)
	}
	return r.link.Deliver(ctx, d)
}
