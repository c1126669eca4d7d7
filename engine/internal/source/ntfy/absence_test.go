package ntfy_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// clockServer is an ntfy with a clock that the test sets, and one old message in the topic mail.
type clockServer struct {
	StandIn
	hours   atomic.Int64 // that its clock is ahead
	polls   []string     // each as "topics since"
	account string
}

func newClockServer(t *testing.T, account string) *clockServer {
	t.Helper()
	s, start := &clockServer{account: account}, time.Now().Unix()
	s.Start(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Date", time.Now().Add(time.Duration(s.hours.Load())*time.Hour).UTC().Format(http.TimeFormat))
		topics, endpoint, _ := strings.Cut(r.URL.Path[1:], "/")
		switch endpoint {
		case "ws":
			s.Upgrade(w, r)
		case "account":
			fmt.Fprint(w, s.account)
		default:
			s.polls = append(s.polls, topics+" "+r.FormValue("since"))
			s.Listings++
			if strings.Contains(topics, "mail") {
				fmt.Fprintf(w, `{"id":"a","time":%d,"event":"message","topic":"mail"}`+"\n", start)
			}
		}
	})
	return s
}

// visit runs a hub until it has caught up, and returns its polls and how many losses it has told.
func (s *clockServer) visit(options engine.Options, topics string) (polls []string, losses int) {
	s.T.Helper()
	Replace(s.T, options.Home.Config, Source("ntfy", s.URL+"/"+topics, ""))
	s.Locked(func() { s.polls = nil })
	hub := Start(s.T, options)
	Await(s.T, "a poll of each topic", func() bool {
		s.Locked(func() { polls = slices.Clone(s.polls) })
		return !slices.ContainsFunc(strings.Split(topics, ","), func(topic string) bool {
			return strings.Count(strings.Join(polls, " "), topic) < 2 // the second catch-up follows a whole first one
		})
	})
	Send(s.T, hub, Frame("commit", "1")) // behind the catch-up in the queue
	losses = len(hub.Status().Losses)
	require.NoError(s.T, hub.Close())
	return polls, losses
}

func TestNtfyAnAbsenceFromAnEmptyTopicIsTold(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		account string
		hours   int64
		losses  int
	}{
		"beyond its cache":        {`{"limits":{"messages_expiry_duration":3600}}`, 2, 1},
		"within its cache":        {`{"limits":{"messages_expiry_duration":86400}}`, 13, 0},
		"with no cache":           {`{"limits":{"messages_expiry_duration":0}}`, 1, 1},
		"beyond the usual length": {"", 13, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, options := newClockServer(t, c.account), engine.Options{Home: Home(t, "")}
			server.visit(options, "empty")
			server.hours.Store(c.hours)
			_, losses := server.visit(options, "empty")
			require.Equal(t, c.losses, losses)
		})
	}
}

func TestNtfyEachTopicKeepsItsOwnPlace(t *testing.T) {
	t.Parallel()
	server, options := newClockServer(t, ""), engine.Options{Home: Home(t, "")}
	before, _ := server.visit(options, "mail")
	server.hours.Store(8)
	after, _ := server.visit(options, "mail,chat")
	require.ElementsMatch(t, []string{before[1], "chat all"}, after[:2])

	server.hours.Store(16)
	_, losses := server.visit(options, "chat")
	require.Zero(t, losses)
	server.hours.Store(24)
	_, losses = server.visit(options, "mail,chat")
	require.Equal(t, 1, losses, "nobody has read mail for 16 hours")
}
