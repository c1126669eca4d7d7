// Package ntfy is the source for an ntfy server.
//
// The socket carries only live messages, and missed ones are polled. ntfy's own
// replay has no end mark and live messages overtake it, so no point in it is
// safe to resume from; a poll that has ended cleanly is.
package ntfy

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var errTopicRefused = problem.New("The server refuses some of the topics", "Give the token read access to them, or remove them from the URL.").About("subject")

const (
	// A connection without some topics is made anew this often, to ask for them again.
	recheckRefused = 15 * time.Minute
	// A request that meets the rate limit is tried this often before live messages may overtake.
	maxTries = 4
	// Room for a server that has raised its keepalive-interval from 45 s.
	keepaliveEvery = 75 * time.Second
)

type server struct {
	dialer  *dial.Dialer
	base    string
	topics  []string
	refused []string

	link   source.Link
	saved  checkpoint
	ahead  time.Duration // of the server's clock over ours
	polled bool          // on this connection, so nothing has been missed since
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
	dial.SetPath(u, s.base+"/"+strings.Join(topics, ",")+"/"+endpoint)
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

// get waits out the rate limit, which refills by one request at a time.
func (s *server) get(ctx context.Context, target *url.URL) (*http.Response, error) {
	for try := 1; ; try++ {
		response, err := s.dialer.Get(ctx, target)
		if !errors.Is(err, dial.ErrRateLimit) || try == maxTries || dial.Explain(err).Wait > dial.ErrRateLimit.Wait {
			return response, err
		}
		if !wait.Sleep(ctx, dial.Explain(err).Wait) {
			return nil, err
		}
	}
}

// socket asks for the real status where a server before 2.12 refuses with an empty 200.
func (s *server) socket(ctx context.Context) (*dial.Socket, error) {
	socket, refusal := s.dialer.Socket(ctx, s.url(s.topics, "ws", ""))
	if dial.LacksTunnel(refusal) {
		return s.dialer.Lines(ctx, s.url(s.topics, "json", ""), keepaliveEvery)
	}
	if !errors.Is(refusal, dial.ErrNoUpgrade) {
		return socket, refusal
	}
	response, err := s.dialer.Get(ctx, s.url(s.topics, "auth", ""))
	if errors.Is(err, dial.ErrLogin) || errors.Is(err, dial.ErrForbidden) || errors.Is(err, dial.ErrRateLimit) {
		return nil, err
	}
	if err == nil {
		_ = response.Body.Close()
	}
	// It may also be the limit on subscriptions, which /auth does not count.
	return nil, dial.Explain(refusal).Waiting(2 * dial.ErrRateLimit.Wait)
}

// connect leaves out the topics that are refused: one of them makes ntfy refuse all.
func (s *server) connect(ctx context.Context) (*dial.Socket, error) {
	socket, refusal := s.socket(ctx)
	if !errors.Is(refusal, dial.ErrForbidden) || len(s.topics) == 1 {
		return socket, refusal
	}
	var allowed []string
	for _, topic := range s.topics {
		response, err := s.get(ctx, s.url([]string{topic}, "json", strconv.FormatInt(time.Now().Unix(), 10)))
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
	if len(allowed) == 0 {
		return nil, refusal
	}
	s.topics = allowed
	return s.socket(ctx)
}

func (s *server) warning() *problem.Problem {
	if len(s.refused) == 0 {
		return nil
	}
	return errTopicRefused.With(strings.Join(s.refused, ", "))
}

func (s *server) Run(ctx context.Context, link source.Link) error {
	socket, err := s.connect(ctx)
	if err != nil {
		return err
	}
	if len(s.refused) > 0 {
		defer time.AfterFunc(recheckRefused, socket.Close).Stop()
	}
	s.link, s.saved = link, parseCheckpoint(link.Checkpoint())
	follower := source.Follower{
		Link: link, CatchUp: s.catchUp, Warning: s.warning,
		Present: func(ctx context.Context) { s.present(ctx, socket.AliveUntil()) },
	}
	return follower.RunSocket(ctx, socket, s.live)
}

func (s *server) live(ctx context.Context, text string) error {
	var d source.Delivery
	for e, rejection := range events(text) {
		if rejection != nil {
			d.Rejections = append(d.Rejections, rejection)
			continue
		}
		s.saved.learn(e)
		d.Messages = append(d.Messages, e.message())
	}
	return s.link.Deliver(ctx, d)
}

func (s *server) present(ctx context.Context, until time.Time) {
	s.saved[presentKey] = max(s.saved[presentKey], until.Add(s.ahead).Unix())
	_ = s.link.Deliver(ctx, source.Delivery{Checkpoint: s.saved.String()}) // at worst, the time away is overstated
}
