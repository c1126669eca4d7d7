package nats_test

import (
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

func TestEachAccountHasItsOwnConsumerUntilItIsPurged(t *testing.T) {
	if Wine {
		t.Skip("nats-server cannot delete its folders under Wine")
	}
	t.Parallel()
	s := natstest.Start(t, server.Options{Authorization: "secret"})
	conn := Must(nats.Connect(s.ClientURL(), nats.Token("secret")))(t)
	defer conn.Close()
	js := Must(jetstream.New(conn))(t)
	stream := Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "PUSH", Subjects: []string{"push.>"}}))(t)
	hub := Hub(t, Source("nats", s.ClientURL(), "accounts = true\nstream = 'PUSH'\nsubject = 'push.{{account}}'\nappname = 'mail'"))
	product := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	signIn := func(account string) {
		require.NoError(t, engine.OpSignIn.Do(t.Context(), hub, engine.SignInArgs{Source: "office", Account: account, Token: "secret"}))
	}
	purge := func(account string) {
		require.NoError(t, engine.OpSignOut.Do(t.Context(), hub, engine.SignOutArgs{Source: "office", Account: account, Purge: true}))
	}
	Must(js.Publish(t.Context(), "push.alice", []byte("for alice")))(t)
	Must(js.Publish(t.Context(), "push.%2A", []byte("for the star")))(t)

	signIn("*")
	require.Equal(t, "for the star", product.Next().Body)
	signIn("alice")
	require.Equal(t, "for alice", product.Next().Body)
	require.Equal(t, 2, Must(stream.Info(t.Context()))(t).State.Consumers)

	purge("alice")
	signIn("alice")
	require.Equal(t, "for alice", product.Next().Body, "it was still owed")
	purge("alice")
	purge("*")
	require.Zero(t, Must(stream.Info(t.Context()))(t).State.Consumers)
}
