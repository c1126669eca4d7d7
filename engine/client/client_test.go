package client_test

import (
	"context"
	"iter"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func pull(t *testing.T, options client.Options) func() (client.Message, error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	next, stop := iter.Pull2(client.Messages(ctx, options))
	t.Cleanup(func() {
		cancel()
		stop()
	})
	return func() (client.Message, error) {
		m, err, more := next()
		require.True(t, more)
		return m, err
	}
}

func TestItFindsWaitsForAndReconnectsToTheHub(t *testing.T) {
	h := Home(t, "")
	t.Setenv("PUSHPIPE_HOME", h.Dir)
	t.Setenv("PUSHPIPE_ADDRESS", "")
	var hub *engine.WorkEngine
	next := pull(t, client.Options{App: "mail", Waiting: func(error) { hub = Start(t, engine.Options{Home: h}); Send(t, hub, Frames("mail", 1, 2)...) }})
	first, second := Must(next())(t), Must(next())(t)
	require.Equal(t, IDs(1, 2), []string{first.MsgID, second.MsgID})

	first.Ack()
	Send(t, hub, Frame("mail", "3"))
	require.Equal(t, "3", Must(next())(t).MsgID)
	require.NoError(t, engine.OpPause.Do(t.Context(), hub, engine.None{}))
	Send(t, hub, Frame("mail", "4"))
	require.NoError(t, hub.Close())
	second.Ack()
	require.Equal(t, "4", Must(next())(t).MsgID, "3 was not acknowledged, yet is not yielded twice")
	require.EqualValues(t, 2, Must(hub.Products(t.Context()))(t)[0].Acked, "an ack made while the hub was away counts")
}

func TestWhatWaitingCannotCureEndsTheLoop(t *testing.T) {
	address := Hub(t, "").Home().Address
	Subscribe(t, address, `"appname":"mail"`)
	for app, want := range map[string]error{"mail": client.ErrInUse, "": client.ErrRefused} {
		_, err := pull(t, client.Options{App: app, Address: address})()
		require.ErrorIs(t, err, want)
	}
}

func TestItPullsInNeitherFyneNorSQLite(t *testing.T) {
	imports := string(Must(exec.CommandContext(t.Context(), Tool(t, "go"), "list", "-deps", ".").Output())(t))
	require.Contains(t, imports, "engine/internal/pipe")
	require.NotRegexp(t, "fyne|sqlite|nats", imports)
}
