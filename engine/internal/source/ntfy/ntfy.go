// Package ntfy is the source for an ntfy server.
//
// The socket carries only live messages, and missed ones are polled. ntfy's own
// replay has no end mark and live messages overtake it, so no point in it is
// safe to resume from; a poll that has ended cleanly is.
package ntfy

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var errTopicRefused = problem.New("The server refuses some of the topics", "Give the token read access to them, or remove them from the URL.")

const (
	// Covers delayed messages, which appear some seconds after their time, and
	// a server that writes its cache in batches.
	overlap = 5 * 60 // seconds
	// A connection without some topics is made anew this often, to ask for them again.
	recheckRefused = 15 * time.Minute
)

type server struct {
	dialer  *dial.Dialer
	base    string
	topics  []string
	refused []string
}

// New returns the source.
func New(d *dial.Dialer) source.Source {
	base, list := config.SplitTopics(d.URL().Path)
	topics := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
	slices.Sort(topics)
	// A topic that is named twice would be delivered twice.
	return &server{dialer: d, base: base, topics: slices.Compact(topics)}
}

// url keeps the user's own query, such as auth, but not what would change the replay.
func (s *server) url(topics []string, endpoint, since string) *url.URL {
	u := s.dialer.URL()
	u.Path, u.RawPath = s.base+"/"+strings.Join(topics, ",")+"/"+endpoint, ""
	query := u.Query()
	query.Del("since")
	query.Del("poll")
	if since != "" {
		query.Set("poll", "1")
		query.Set("since", since)
	}
	u.RawQuery = query.Encode()
	return u
}

// connect leaves out the topics that are refused: one of them makes ntfy refuse all.
func (s *server) connect(ctx context.Context) (*dial.Socket, error) {
	socket, refusal := s.dialer.Socket(ctx, s.url(s.topics, "ws", ""))
	if !errors.Is(refusal, dial.ErrForbidden) || len(s.topics) == 1 {
		return socket, refusal
	}
	var allowed []string
	for _, topic := range s.topics {
		response, err := s.dialer.Get(ctx, s.url([]string{topic}, "json", strconv.FormatInt(time.Now().Unix(), 10)))
		switch {
		case err == nil:
			_ = response.Body.Close()
			allowed = append(allowed, topic)
		case errors.Is(err, dial.ErrForbidden):
			s.refused = append(s.refused, topic)
		default:
			return nil, err
		}
	}
	if s.topics = allowed; len(allowed) == 0 {
		return nil, refusal
	}
	return s.dialer.Socket(ctx, s.url(s.topics, "ws", ""))
}

func (s *server) warning() *problem.Problem {
	if len(s.refused) == 0 {
		return nil
	}
	return errTopicRefused.With(strings.Join(s.refused, ", "))
}

func (s *server) Check(ctx context.Context) error {
	socket, err := s.connect(ctx)
	if err != nil {
		return err
	}
	socket.Close()
	if warning := s.warning(); warning != nil {
		return warning
	}
	return nil
}

func (s *server) Run(ctx context.Context, link source.Link) error {
	socket, err := s.connect(ctx)
	if err != nil {
		return err
	}
	if len(s.refused) > 0 {
		defer time.AfterFunc(recheckRefused, socket.Close).Stop()
	}
	return source.Follower{
		Socket: socket, Link: link, Warning: s.warning(),
		Live: func(ctx context.Context, text string) error {
			_, err := deliver(ctx, link, text)
			return err
		},
		CatchUp: func(ctx context.Context) error { return s.catchUp(ctx, link) },
	}.Run(ctx)
}

// deliver passes on the messages in text and returns the newest one's time.
func deliver(ctx context.Context, link source.Link, text string) (newest int64, err error) {
	var messages []store.Message
	for object, rejection := range frame.Objects(text) {
		if e := (event{gjson.Parse(object)}); rejection == nil && e.isMessage() {
			m := e.message()
			if rejection = frame.CheckKey(m.Key, object); rejection == nil {
				messages, newest = append(messages, m), max(newest, e.time())
			}
		}
		if rejection != nil {
			link.Reject(rejection)
		}
	}
	return newest, link.Deliver(ctx, source.Delivery{Messages: messages})
}

// checkpoint holds, for each topic, a server time before which nothing is missing.
type checkpoint map[string]int64

func (s *server) catchUp(ctx context.Context, link source.Link) error {
	saved := checkpoint{}
	_ = json.Unmarshal([]byte(link.Checkpoint()), &saved) // none: fetch all
	from := saved[s.topics[0]]
	for _, topic := range s.topics {
		from = min(from, saved[topic])
	}
	newest, now, err := s.poll(ctx, link, from)
	if err == nil && now < from-overlap { // the server's clock has been set back
		from = 0
		newest, now, err = s.poll(ctx, link, from)
	}
	if err != nil {
		return err
	}
	for _, topic := range s.topics {
		saved[topic] = min(max(newest, from), now)
	}
	text, _ := json.Marshal(saved)
	return link.Deliver(ctx, source.Delivery{Checkpoint: string(text)})
}

// poll delivers what the server has since a time. It returns the newest
// message's time and the server's clock.
func (s *server) poll(ctx context.Context, link source.Link, from int64) (newest, now int64, err error) {
	since := "all"
	if from > overlap {
		since = strconv.FormatInt(from-overlap, 10)
	}
	response, err := s.dialer.Get(ctx, s.url(s.topics, "json", since))
	if err != nil {
		return 0, 0, err
	}
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	lines.Buffer(nil, frame.MaxFrame)
	for lines.Scan() && lines.Err() == nil { // after an error, the last line is cut off
		at, err := deliver(ctx, link, lines.Text())
		if err != nil {
			return 0, 0, err
		}
		newest = max(newest, at)
	}
	clock, err := http.ParseTime(response.Header.Get("Date"))
	if err != nil {
		return newest, max(newest, from), lines.Err()
	}
	return newest, clock.Unix(), lines.Err()
}
