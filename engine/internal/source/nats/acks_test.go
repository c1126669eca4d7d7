package nats_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestNATSAnAckForAllWaitsForWhatWentAstray(t *testing.T) {
	t.Parallel()
	for name, login := range map[string]string{"read from the stream": admin, "sent again": least} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, jetstream.StreamConfig{}, login+named)
			desk := Must(r.stream.CreateConsumer(t.Context(), jetstream.ConsumerConfig{
				Durable: "desk", AckPolicy: jetstream.AckAllPolicy, AckWait: 3 * time.Second, FilterSubjects: []string{mail, "push.alice.end"},
			}))(t)
			r.send(mail, 1, 1)
			r.send("push.alice.end", 2, 2)
			r.send(mail, 3, 4)
			for range 3 {
				Must(desk.Next())(t)
			}
			r.start()
			Await(t, "the acks", func() bool {
				info := onlyConsumer(t, r.stream)
				return info.NumPending+uint64(info.NumAckPending) == 0
			})
			r.publish(mail, "5")
			r.awaitBody("5")
			require.ElementsMatch(t, IDs(1, 5), r.bodies)
			require.Empty(t, r.losses())
		})
	}
}

func TestNATSACleanStopLeavesNothingStoredUnacknowledged(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{Retention: jetstream.WorkQueuePolicy}, least+filtered)
	r.start()
	unlock := LockStore(t, r.hub)
	r.send(mail, 1, 50)
	Await(t, "the deliveries", func() bool {
		return r.hub.Status().StorageProblem != nil && onlyConsumer(t, r.stream).NumAckPending == 50
	})
	time.AfterFunc(100*time.Millisecond, unlock) // so that the commit falls within the stop
	r.stop()
	require.Zero(t, onlyConsumer(t, r.stream).NumAckPending)
}

func TestNATSATestTakesAndLeavesNothing(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{Retention: jetstream.WorkQueuePolicy}, "")
	r.send(mail, 1, 3)
	for _, user := range []string{"admin", "least"} {
		require.NoError(t, Check(t, config.Source{Kind: "nats", URL: r.server.ClientURL(), Stream: "PUSH", User: user, Password: "pw"}))
	}
	state := Must(r.stream.Info(t.Context()))(t).State
	require.EqualValues(t, 3, state.Msgs)
	require.Zero(t, state.Consumers)
}

func TestNATSABacklogOfLargeMessagesTakesOneConnection(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{Storage: jetstream.MemoryStorage}, "")
	// Keep-alives, so that the link is the bound and not the store.
	for range 500 {
		r.publish(mail, strings.Repeat(" ", 200_000))
	}
	r.publish(mail, strings.Repeat("x", 900_000), "end")
	link := NewSlowLink(t, r.server.ClientURL(), 25<<20)
	r.configure(link.URL, least+filtered)
	r.start()
	r.awaitBody("end")
	require.Equal(t, 1, link.Connections())
	require.Zero(t, r.server.NumSlowConsumers())
}

func TestNATSWarnsOfALoginThatMayNotAcknowledge(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{}, "")
	Replace(t, r.home.Config, Source("nats", r.server.ClientURL(), "stream = 'PUSH'\nheartbeat = '500ms'\nuser = 'mute'\npassword = 'pw'"))
	r.send(mail, 1, 1)
	r.start()
	AwaitProblem(t, r.hub, "may not acknowledge")
}
