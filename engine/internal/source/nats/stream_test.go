package nats_test

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

func TestNATSBodiesWithNoIDOrApp(t *testing.T) {
	s := natstest.Start(t, server.Options{JetStreamDomain: "hub"})
	js := newPublisher(t, s.ClientURL())
	js.createStream(1)
	js.publish("push.alice.disk", "disk full", "disk full", `{"title":"no id"}`)
	Must(js.Publish(t.Context(), "push.alice.disk", []byte("named"), jetstream.WithMsgID("n-1")))(t)

	p := Reader(t, Hub(t, Source("nats", s.ClientURL(), natsKeys+"domain = 'hub'")), `"appname":"push.alice.disk"`)
	require.Equal(t, []string{"disk full", "disk full"}, Bodies(p, 2))
	require.Equal(t, "no id", p.Next().Title)
	require.Equal(t, "n-1", p.Next().MsgID)
}

func TestNATSANewSubjectKeepsWhatWaitsOnAnInterestStream(t *testing.T) {
	s := natstest.Start(t, server.Options{})
	js := newPublisher(t, s.ClientURL())
	js.create(jetstream.StreamConfig{Retention: jetstream.InterestPolicy})
	hub := Hub(t, Source("nats", s.ClientURL(), natsKeys))
	AwaitConnected(t, hub)
	require.NoError(t, hub.Close())

	js.publish("push.alice.mail", Frames("mail", 1, 3)...)
	Replace(t, hub.Home().Config, Source("nats", s.ClientURL(), "stream = 'PUSH'\nsubject = 'push.>'"))
	require.Equal(t, IDs(1, 3), MailReader(t, Restart(t, hub)).IDs(3))
}

func TestNATSWorksWithinAServersLimitsAndLeavesANamedConsumer(t *testing.T) {
	s := natstest.Start(t, server.Options{JetStreamLimits: server.JSLimitOpts{MaxRequestBatch: 3}})
	js := newPublisher(t, s.ClientURL())
	stream := js.create(jetstream.StreamConfig{ConsumerLimits: jetstream.StreamConsumerLimits{MaxAckPending: 5, InactiveThreshold: time.Hour}})
	js.publish("push.alice.mail", Frames("mail", 1, 20)...)
	require.Equal(t, IDs(1, 20), MailReader(t, Hub(t, Source("nats", s.ClientURL(), natsKeys))).IDs(20))

	theirs := Must(stream.CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "desk", Description: "by hand"}))(t)
	Must(theirs.Next())(t) // delivered, and never acknowledged
	require.Equal(t, IDs(1, 20), MailReader(t, Hub(t, Source("nats", s.ClientURL(), "stream = 'PUSH'\nconsumer = 'desk'"))).IDs(20))
	require.Equal(t, "by hand", Must(theirs.Info(t.Context()))(t).Config.Description)
}

func TestNATSTellsWhatTheStreamDroppedUnread(t *testing.T) {
	s := natstest.Start(t, server.Options{})
	js := newPublisher(t, s.ClientURL())
	js.create(jetstream.StreamConfig{MaxMsgs: 2, Storage: jetstream.MemoryStorage})
	js.publish("push.alice.mail", Frame("mail", "1"))
	hub := Hub(t, Source("nats", s.ClientURL(), natsKeys))
	MailReader(t, hub).Next()
	require.Empty(t, hub.Status().Losses)
	require.NoError(t, hub.Close())

	js.publish("push.alice.mail", Frames("mail", 2, 6)...)
	hub = Restart(t, hub)
	require.Equal(t, []string{"1", "5", "6"}, MailReader(t, hub).IDs(3))
	Await(t, "the notice", func() bool { return len(hub.Status().Losses) > 0 })
	require.Equal(t, perhaps, hub.Status().Losses[0].Cause)
}

func TestNATSTakesAsManyAtOnceAsTheServerAllows(t *testing.T) {
	for limit, want := range map[int]int{0: 16384, 7: 7} {
		s := natstest.Start(t, server.Options{JetStreamLimits: server.JSLimitOpts{MaxAckPending: limit}})
		stream := newPublisher(t, s.ClientURL()).createStream(1)
		AwaitConnected(t, Hub(t, Source("nats", s.ClientURL(), natsKeys)))
		require.Equal(t, want, onlyConsumer(t, stream).Config.MaxAckPending)
		require.Equal(t, jetstream.AckAllPolicy, onlyConsumer(t, stream).Config.AckPolicy)
	}
}

func TestNATSAnAckForAllNeverCoversAMissingDelivery(t *testing.T) {
	s := natstest.Start(t, server.Options{})
	js := newPublisher(t, s.ClientURL())
	stream := js.createStream(1)
	desk := Must(stream.CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "desk", AckPolicy: jetstream.AckAllPolicy}))(t)
	p := MailReader(t, Hub(t, Source("nats", s.ClientURL(), "stream = 'PUSH'\nconsumer = 'desk'")))
	Await(t, "the hub's pull", func() bool { return onlyConsumer(t, stream).NumWaiting == 1 })

	// The server serves pulls in turns, so the second message goes astray.
	astray := Must(desk.Fetch(1))(t)
	Await(t, "both pulls", func() bool { return onlyConsumer(t, stream).NumWaiting == 2 })
	js.publish("push.alice.mail", Frames("mail", 1, 4)...)
	require.NotNil(t, <-astray.Messages())
	require.Equal(t, IDs(1, 3), p.IDs(3))
}
