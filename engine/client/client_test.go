package client_test

import (
	"context"
	"iter"
	"os/exec"
	"strings"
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

func TestAMessageSetAsideWhileTheHubIsAwayIsOnViewLater(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 2)...)
	var failures []error
	next := pull(t, client.Options{App: "mail", Address: hub.Home().Address, OnError: func(err error) { failures = append(failures, err) }})
	first, second := Must(next())(t), Must(next())(t)
	first.SetAside(strings.Repeat("long ", 1<<20))
	require.NoError(t, hub.Close())
	second.ReportShown()
	second.SetAside("no such folder")

	hub = Start(t, engine.Options{Home: hub.Home()})
	Send(t, hub, Frame("mail", "3"))
	third := Must(next())(t)
	require.Equal(t, "3", third.MsgID)
	third.Ack()
	Await(t, "the ack", func() bool { return Must(hub.Products(t.Context()))(t)[0].Acked == 3 })
	kept := Must(hub.Reader().SetAsides(t.Context(), 9))(t)
	require.Len(t, kept, 2)
	require.Equal(t, "no such folder", kept[0].Reason)
	Send(t, hub, Frame("mail", "4"))
	require.Equal(t, "4", Must(next())(t).MsgID)
	require.Empty(t, failures)
}

func TestARefusedReportDoesNotEndTheLoop(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	Send(t, hub, Frame("mail", "1"))
	var failure error
	next := pull(t, client.Options{App: "mail", Address: hub.Home().Address, OnError: func(err error) {
		failure = err
		Send(t, hub, Frame("mail", "2"))
	}})
	m := Must(next())(t)
	m.Seq = 0
	m.ReportClicked()
	require.Equal(t, "2", Must(next())(t).MsgID)
	require.ErrorContains(t, failure, "report needs a message")
}

func TestItGivesStatesAndClicks(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	conn := backend.Accept()
	var opened client.Open
	next := pull(t, client.Options{
		App: "mail", Address: hub.Home().Address,
		OnState: func(s client.State) {
			if s == (client.State{Source: hub.Status().Sources[0].Name, State: client.Connected}) {
				conn.Send(Frame("mail", "1"))
			}
		},
		OnOpen: func(o client.Open) {
			opened = o
			conn.Send(Frame("mail", "2"))
		},
	})
	seq := Must(next())(t).Seq
	require.NoError(t, engine.OpOpenInProduct.Do(t.Context(), hub, engine.OpenInProductArgs{Seq: seq, Token: "t"}))
	require.Equal(t, "2", Must(next())(t).MsgID)
	require.Equal(t, client.Open{Seq: seq, ActivationToken: "t"}, opened)
}

func TestItTakesALineOfTheLargestSize(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	body := strings.Repeat("\x7f", 1<<20-64) // escaped to six bytes each, in the body and in the payload
	Send(t, hub, `{"appname":"mail","msgid":"1","body":"`+body+`"}`)
	m := Must(pull(t, client.Options{App: "mail", Address: hub.Home().Address})())(t)
	require.Len(t, m.Body, len(body))
	require.Greater(t, len(m.Line()), 11<<20)
}

func TestItPullsInNeitherFyneNorSQLite(t *testing.T) {
	imports := string(Must(exec.CommandContext(t.Context(), Tool(t, "go"), "list", "-deps", ".").Output())(t))
	require.Contains(t, imports, "engine/internal/pipe")
	require.NotRegexp(t, "fyne|sqlite|nats", imports)
}
