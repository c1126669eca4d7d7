package gotify_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// moveTo restarts the hub with another URL.
func moveTo(t *testing.T, hub *engine.WorkEngine, url string) *engine.WorkEngine {
	t.Helper()
	require.NoError(t, hub.Close())
	Replace(t, hub.Home().Config, Source("gotify", url, `token = "gtfyc.client"`))
	return Restart(t, hub)
}

// awaitHistory returns all messages, as "app: body", once the newest has this body.
func awaitHistory(t *testing.T, hub *engine.WorkEngine, newest string) (all []string) {
	t.Helper()
	Await(t, newest, func() bool {
		all = nil
		for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
			all = append(all, m.App+": "+m.Body)
		}
		return len(all) > 0 && strings.HasSuffix(all[len(all)-1], newest)
	})
	return all
}

func TestGotifyARenamedAppsMessagesComeOnceAtAnyAddress(t *testing.T) {
	t.Parallel()
	server := newGotify(t)
	server.publish("first")
	hub := Hub(t, Source("gotify", server.URL, `token = "gtfyc.client"`))
	want := awaitHistory(t, hub, "first")
	server.Locked(func() { server.apps = `[{"id":1,"name":"post"}]` })
	for _, step := range []struct{ body, url string }{
		{"renamed", server.URL},
		{"slash", server.URL + "/"},
		{"host", strings.Replace(server.URL, "127.0.0.1", "localhost", 1)},
		{"back", server.URL},
	} {
		require.NoError(t, hub.Close())
		server.publish(step.body)
		hub = moveTo(t, hub, step.url)
		want = append(want, "post: "+step.body)
		require.Equal(t, want, awaitHistory(t, hub, step.body))
	}
}

func TestGotifyAnotherServerGivesAllItsMessagesUnderItsOwnNames(t *testing.T) {
	t.Parallel()
	first, second := newGotify(t), newGotify(t)
	first.publish("1", "2")
	second.Locked(func() {
		second.apps = `[{"id":1,"name":"chat"}]`
		second.messages = []string{`{"id":1,"appid":1,"message":"ancient","date":"2020-01-01T00:00:00Z"}`}
	})
	second.publish("recent")
	hub := first.hub()
	awaitHistory(t, hub, "2")
	hub = moveTo(t, hub, second.URL)
	require.Equal(t, []string{"mail: 1", "mail: 2", "chat: ancient", "chat: recent"}, awaitHistory(t, hub, "recent"))
}
