package websocket_test

import (
	"crypto/rand"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestSocketIOKeepsEveryArgumentButTheOffset(t *testing.T) {
	t.Parallel()
	hub := Hub(t, Source("websocket", startNode(t, "socketio_recovery.js", "socket.io")+"/a", "protocol = 'socket.io'\nhello = '[\"shapes\"]'"))
	require.Equal(t, []string{"n: shipped", "n: words", "n: Ann\nBuild ready", "n: n", "n: file", "n: in a Buffer", "n: packed", "n: last"}, awaitHistory(t, hub, 8))
	stored := History(t, hub.Store(), store.Query{OldestFirst: true})
	require.JSONEq(t, `{"from":"ann"}`, stored[1].Payload)
	require.JSONEq(t, `{"body":"file","data":"data:application/octet-stream;base64,/wA="}`, stored[4].Payload)
	require.Zero(t, hub.Status().Rejected)
}

func TestSocketIORecoversItsSessionOrTellsOfTheLoss(t *testing.T) {
	t.Parallel()
	address := startNode(t, "socketio_recovery.js", "socket.io") + "/a"
	emit := poster(t, address)
	hub := Hub(t, Source("websocket", address, "protocol = 'socket.io'\ntoken = 's3cret'\nsubject = 'n'"))
	away := func(meanwhile func()) {
		require.NoError(t, hub.Close())
		Await(t, "the server to notice", func() bool { return Request(t, http.MethodGet, address, "") == "0" })
		meanwhile()
		hub = Start(t, engine.Options{Home: hub.Home()})
		AwaitConnected(t, hub)
	}
	AwaitConnected(t, hub)
	emit(`["n","one"]`)
	awaitHistory(t, hub, 1)
	require.EqualValues(t, "briefly", FirstSource(hub).CatchUp)

	away(func() {
		emit(`["other","not taken"]`)
		emit(`["n","two"]`)
	})
	require.Equal(t, []string{"n: one", "n: two"}, awaitHistory(t, hub, 2))
	require.Empty(t, hub.Status().Losses)

	away(func() {
		emit(`["n","lost"]`)
		Request(t, http.MethodDelete, address, "")
	})
	emit(`["n","three"]`)
	require.Equal(t, []string{"n: one", "n: two", "n: three"}, awaitHistory(t, hub, 3))
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) == 1 })
	require.Contains(t, hub.Status().Losses[0].Cause, "could not recover the session")
}

func TestSocketIO2(t *testing.T) {
	t.Parallel()
	address := startNode(t, "socketio2.js", "socket.io-2")
	hub := Hub(t, Source("websocket", address, "protocol = 'socket.io'\nhello = '[\"join\",\"lab\"]'"))
	require.Equal(t, []string{"note: welcome to lab", "note: binary", "note: after a ping"}, awaitHistory(t, hub, 3)[:3])
	require.Zero(t, hub.Status().Rejected)

	require.Equal(t, config.SocketIO, Try(t, config.Source{URL: address}).Proposal.Protocol)
	require.ErrorContains(t, Check(t, config.Source{Protocol: config.SocketIO, URL: address + "/private"}), "refused the login (bad token)")
	require.ErrorContains(t, Check(t, config.Source{Protocol: config.SocketIO, URL: address + "/other"}), "no such namespace")
	hub = Hub(t, Source("websocket", address+"/private?token={{token}}", "protocol = 'socket.io'\ntoken = 's3cret'"))
	AwaitConnected(t, hub)
	poster(t, address+"/")(`"for the main namespace"`)
	poster(t, address+"/private")(`"ours"`)
	require.Equal(t, []string{"note: ours"}, awaitHistory(t, hub, 1))
}

func TestSuiteSocketIO2(t *testing.T) {
	address := startNode(t, "socketio2.js", "socket.io-2")
	RunSuite(t, func(t *testing.T) Server {
		stream := func() Stream {
			room := address + "/room" + rand.Text()
			return Stream{Source: config.Source{Kind: config.WebSocket, Protocol: config.SocketIO, URL: room}, Publish: poster(t, room)}
		}
		return Server{Stream: stream(), Other: new(stream())}
	})
}
