package ntfy_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestNtfyKeepsEachTopicsOrderInFewRequests(t *testing.T) {
	server := newNtfy(t)
	topics := []string{"mail", "chat"}
	server.Locked(func() {
		for _, body := range IDs(1, 30) {
			server.push(ntfyLine("mail", body, time.Hour))
			server.push(ntfyLine("chat", body, time.Hour))
		}
		for _, n := range IDs(3, 30) {
			topics = append(topics, "t"+n)
			server.push(ntfyLine("t"+n, "alone", time.Hour))
		}
	})
	hub := Hub(t, Source("ntfy", server.URL+"/"+strings.Join(topics, ","), ""))
	require.Equal(t, IDs(1, 30), Bodies(MailReader(t, hub), 30))
	require.Equal(t, IDs(1, 30), Bodies(Reader(t, hub, `"appname":"chat"`), 30))
	server.Locked(func() { require.LessOrEqual(t, server.Listings, 4, "only the shuffled topics are asked for alone") })
}

func TestNtfyOurOwnPollsAreNoRepeats(t *testing.T) {
	server := newNtfy(t)
	server.publish(0, "once")
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	server.AwaitListings(2)
	Await(t, "the second listing to keep the key fresh", func() bool {
		listed := History(t, hub.Store(), store.Query{})
		return len(listed) == 1 && listed[0].Last > listed[0].First
	})
	require.EqualValues(t, 1, History(t, hub.Store(), store.Query{})[0].Count)
	require.Zero(t, hub.Status().Repeated)
	require.Zero(t, Must(hub.Store().Traffic(t.Context(), time.Time{}))(t)[0].Repeated)
}

func TestNtfyAPollThatEndsInAnErrorIsNotClean(t *testing.T) {
	server := newNtfy(t)
	server.publish(2*time.Hour, "1")
	server.publish(time.Hour, "2")
	server.Locked(func() {
		server.lastWords = `{"code":42905,"http":429,"error":"limit reached: daily bandwidth reached"}`
	})
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	AwaitProblem(t, hub, "The server broke off its reply (error 42905)")
	require.NoError(t, engine.OpReconnect.Do(t.Context(), hub, ""))
	require.Equal(t, IDs(1, 2), Bodies(MailReader(t, hub), 2))
}

func TestNtfyATruncatedReplayIsToldUntilDismissed(t *testing.T) {
	server := newNtfy(t)
	server.publish(time.Hour, IDs(1, 5)...)
	server.Locked(func() { server.newest = 2 })
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) > 0 })

	hub = Restart(t, hub)
	loss := hub.Status().Losses[0]
	require.Equal(t, "office: The server sent only its newest messages", loss.Source+": "+loss.Cause)
	require.InDelta(t, time.Now().Add(-time.Hour).Unix(), loss.To, Patience.Seconds())

	require.NoError(t, engine.OpDismissLosses.Do(t.Context(), hub, "office"))
	server.publish(0, "later")
	require.Equal(t, []string{"4", "5", "later"}, Bodies(MailReader(t, hub), 3))
	require.Empty(t, hub.Status().Losses)
}

func TestNtfyAnAbsenceLongerThanTheCacheIsTold(t *testing.T) {
	server := newNtfy(t)
	now := time.Now().Unix()
	server.Locked(func() {
		server.push(fmt.Sprintf(`{"id":"a","time":%d,"expires":%d,"event":"message","topic":"mail"}`, now, now+1))
	})
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	server.AwaitListings(2)
	require.NoError(t, hub.Close())
	left := time.Now()
	Await(t, "the cache's time to pass", func() bool { return time.Since(left) > 3*time.Second })

	hub = Restart(t, hub)
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) > 0 })
	require.Contains(t, hub.Status().Losses[0].Cause, "away for longer than the server keeps messages")
	require.InDelta(t, left.Unix(), hub.Status().Losses[0].From, 10)
}

func TestNtfyAnOldServersEmptyRefusalIsNamedAndNotHammered(t *testing.T) {
	server := newNtfy(t)
	server.Locked(func() { server.old = true })
	hub := Hub(t, Source("ntfy", server.URL+"/secret", ""))
	require.Greater(t, AwaitProblem(t, hub, "The server denied access").RetryAt, time.Now().Add(20*time.Second).Unix())
}

func TestNtfyURLsAsPeoplePasteThem(t *testing.T) {
	server := newNtfy(t)
	for _, path := range []string{"/mail/sse", "/mail/raw", "/mail/json?poll=1", "/mail/"} {
		require.NoError(t, Check(t, config.Source{Kind: "ntfy", URL: server.URL + path}), path)
	}
	server.Locked(func() {
		for _, request := range server.Sockets {
			require.Equal(t, "/mail/ws", request.URL.RequestURI())
		}
	})
	bare := Must(config.Source{Name: "a", Kind: "ntfy", URL: "ntfy.example.com/alerts"}.Checked())(t)
	require.Equal(t, "https://ntfy.example.com/alerts", bare.URL)
}
