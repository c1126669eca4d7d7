package nats_test

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

func TestMain(m *testing.M) { Main(m) }

func TestSuiteNATS(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		address := natstest.Start(t, server.Options{}).ClientURL()
		conn := Must(nats.Connect(address))(t)
		t.Cleanup(conn.Close)
		js := Must(jetstream.New(conn, jetstream.WithDefaultTimeout(Patience)))(t)
		stream := Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
			Name: "PUSH", Subjects: []string{"push.>"}, Storage: jetstream.MemoryStorage, Duplicates: 100 * time.Millisecond,
		}))(t)
		source := func(subject string) config.Source {
			return config.Source{Kind: config.NATS, URL: address, Stream: "PUSH", Subject: subject}
		}
		subject := func(name string) Stream {
			return Stream{Source: source(name), Publish: func(payload string) { Must(js.Publish(t.Context(), name, []byte(payload)))(t) }}
		}
		return Server{
			Stream:    subject("push.alice"),
			Retention: Always,
			Aliases:   []config.Source{source("push.*"), source("")},
			Other:     new(subject("push.bob")),
			PublishWithID: func(id, payload string) {
				Await(t, "the end of the duplicate window", func() bool {
					return !Must(js.Publish(t.Context(), "push.alice", []byte(payload), jetstream.WithMsgID(id)))(t).Duplicate
				})
			},
			Drop:     func() { require.NoError(t, stream.Purge(t.Context())) },
			Sessions: func() int { return Must(stream.Info(t.Context()))(t).State.Consumers },
		}
	})
}
