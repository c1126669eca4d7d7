package nats_test

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

const natsKeys = "stream = 'PUSH'\nsubject = 'push.alice.>'\nheartbeat = '1s'\n"

type publisher struct {
	jetstream.JetStream
	t *testing.T
}

func newPublisher(t *testing.T, address string, options ...nats.Option) publisher {
	t.Helper()
	conn, err := nats.Connect(address, append(options, nats.ReconnectWait(50*time.Millisecond))...)
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return publisher{js, t}
}

// retry gets through elections.
func (p publisher) retry(what string, try func(context.Context) error) {
	p.t.Helper()
	Await(p.t, what, func() bool {
		ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
		defer cancel()
		return try(ctx) == nil
	})
}

func (p publisher) createStream(replicas int) jetstream.Stream {
	return p.create(jetstream.StreamConfig{Replicas: replicas})
}

func (p publisher) create(wanted jetstream.StreamConfig) (stream jetstream.Stream) {
	wanted.Name, wanted.Subjects = "PUSH", []string{"push.>"}
	p.retry("the stream", func(ctx context.Context) (err error) {
		stream, err = p.CreateStream(ctx, wanted)
		return err
	})
	return stream
}

func (p publisher) publish(subject string, frames ...string) {
	for _, frame := range frames {
		p.retry("a publish", func(ctx context.Context) error {
			_, err := p.Publish(ctx, subject, []byte(frame))
			return err
		})
	}
}

func onlyConsumer(t *testing.T, stream jetstream.Stream) (info *jetstream.ConsumerInfo) {
	t.Helper()
	for listed := range stream.ListConsumers(t.Context()).Info() {
		require.Nil(t, info, "a second consumer")
		info = listed
	}
	require.NotNil(t, info)
	return info
}

func TestNATSAcknowledgesOnlyAfterTheCommit(t *testing.T) {
	s := natstest.Start(t, server.Options{Authorization: "s3cret"})
	js := newPublisher(t, s.ClientURL(), nats.Token("s3cret"))
	stream := js.createStream(1)
	hub := Hub(t, Source("nats", s.WebsocketURL(), natsKeys+"token = 's3cret'"))
	p := MailReader(t, hub)
	AwaitConnected(t, hub)

	unlock := LockStore(t, hub)
	js.publish("push.bob.mail", Frame("mail", "for bob"))
	js.publish("push.alice.mail", "{broken", Frame("mail", "1"))
	Await(t, "the complaint", func() bool { return hub.Status().StorageProblem != nil })
	require.Equal(t, 2, onlyConsumer(t, stream).NumAckPending)
	unlock()
	require.Equal(t, "1", p.Next().MsgID)
	Await(t, "both acks", func() bool { return onlyConsumer(t, stream).NumAckPending == 0 })
}

func TestNATSCatchesUpAndSurvivesDeletions(t *testing.T) {
	if Wine {
		t.Skip("nats-server cannot delete its folders under Wine")
	}
	s := natstest.Start(t, server.Options{Username: "alice", Password: "pw"})
	js := newPublisher(t, s.ClientURL(), nats.UserInfo("alice", "pw"))
	hub := Hub(t, Source("nats", s.ClientURL(), natsKeys+"user = 'alice'\npassword = 'pw'"))
	AwaitProblem(t, hub, "The stream does not exist")
	stream := js.createStream(1)
	js.publish("push.alice.mail", Frames("mail", 1, 450)...)
	p := MailReader(t, hub)
	require.Equal(t, IDs(1, 450), p.IDs(450))

	require.NoError(t, stream.DeleteConsumer(t.Context(), onlyConsumer(t, stream).Name))
	js.publish("push.alice.mail", Frame("mail", "after the consumer"))
	require.Equal(t, "after the consumer", p.Next().MsgID)
	require.Zero(t, hub.Status().Repeated, "a new consumer starts at the checkpoint")

	require.NoError(t, js.DeleteStream(t.Context(), "PUSH"))
	js.createStream(1)
	js.publish("push.alice.mail", Frame("mail", "1"), Frame("mail", "after the stream"))
	require.Equal(t, "after the stream", p.Next().MsgID)
}

func TestNATSWithACredentialsFile(t *testing.T) {
	newKey := func(create func() (nkeys.KeyPair, error)) (nkeys.KeyPair, string) {
		pair := Must(create())(t)
		return pair, Must(pair.PublicKey())(t)
	}
	operator, operatorID := newKey(nkeys.CreateOperator)
	account, accountID := newKey(nkeys.CreateAccount)
	user, userID := newKey(nkeys.CreateUser)
	_, systemID := newKey(nkeys.CreateAccount)
	claims, resolver := jwt.NewAccountClaims(accountID), &server.MemAccResolver{}
	claims.Limits.DiskStorage = -1
	require.NoError(t, resolver.Store(accountID, Must(claims.Encode(operator))(t)))
	require.NoError(t, resolver.Store(systemID, Must(jwt.NewAccountClaims(systemID).Encode(operator))(t)))
	creds := filepath.Join(TempDir(t), "alice.creds")
	require.NoError(t, os.WriteFile(creds, Must(jwt.FormatUserConfig(Must(jwt.NewUserClaims(userID).Encode(account))(t), Must(user.Seed())(t)))(t), 0o600))

	s := natstest.Start(t, server.Options{TrustedKeys: []string{operatorID}, AccountResolver: resolver, SystemAccount: systemID})
	js := newPublisher(t, s.ClientURL(), nats.UserCredentials(creds))
	js.createStream(1)
	js.publish("push.alice.mail", Frame("mail", "1"))
	require.Equal(t, "1", MailReader(t, Hub(t, Source("nats", s.ClientURL(), natsKeys+"creds_file = '"+creds+"'"))).Next().MsgID)
	require.ErrorContains(t, Check(t, config.Source{Kind: "nats", URL: s.ClientURL(), Stream: "PUSH", Token: "wrong"}), "The server refused the login")
}

func TestNATSClusterLosesItsLeaderInMidStream(t *testing.T) {
	if Wine {
		t.Skip("a cluster of nats-servers takes no messages under Wine")
	}
	var routes []*url.URL
	var ports []int
	for range 3 {
		listener := Listen(t)
		routes, ports = append(routes, &url.URL{Scheme: "nats", Host: listener.Addr().String()}), append(ports, listener.Addr().(*net.TCPAddr).Port)
		require.NoError(t, listener.Close())
	}
	var nodes []*server.Server
	var addresses []string
	for i, port := range ports {
		node := natstest.Start(t, server.Options{ServerName: fmt.Sprint("n", i), Routes: routes, Cluster: server.ClusterOpts{Name: "c", Host: "127.0.0.1", Port: port}})
		nodes, addresses = append(nodes, node), append(addresses, node.ClientURL())
	}
	js := newPublisher(t, strings.Join(addresses, ","))
	stream := js.createStream(3)
	hub := Hub(t, Source("nats", strings.Join(addresses, ","), natsKeys))
	p := MailReader(t, hub)
	AwaitConnected(t, hub)

	js.publish("push.alice.mail", Frame("mail", "0"))
	js.publish("push.bob.mail", Frames("mail", 1, 5)...)
	require.Equal(t, "0", p.Next().MsgID)
	Await(t, "the ack", func() bool { return onlyConsumer(t, stream).NumAckPending == 0 })
	created := onlyConsumer(t, stream).Created
	hub = Restart(t, hub)
	AwaitConnected(t, hub)
	require.Equal(t, created, onlyConsumer(t, stream).Created, "passing others' messages is no reason for a new consumer")
	p = MailReader(t, hub)
	p.Next()

	js.publish("push.alice.mail", Frames("mail", 1, 200)...)
	leader := slices.IndexFunc(nodes, func(node *server.Server) bool {
		return node.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, "PUSH")
	})
	require.GreaterOrEqual(t, leader, 0)
	go nodes[leader].Shutdown()
	js.publish("push.alice.mail", Frames("mail", 201, 400)...)
	require.Equal(t, IDs(1, 400), p.IDs(400))
	require.False(t, nodes[leader].Running())
}
