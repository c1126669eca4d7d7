package nats_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// fleet is the cluster of docs/fleets.md. A user's password is their name and "-secret".
type fleet struct {
	t           *testing.T
	certificate string
	servers     []*server.Server
	managed     string // the folder
	source      string // the managed file's text
}

func (f *fleet) sample(language string) string {
	page := Must(os.ReadFile("../../../../docs/fleets.md"))(f.t)
	return string(regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)[1])
}

func startFleet(t *testing.T) *fleet {
	t.Helper()
	f := &fleet{t: t, managed: TempDir(t)}
	_, f.certificate = Certificate(t, time.Hour)
	var urls []string
	route := Listen(t).Addr().String() // the first needs one too, and has nobody to call
	for i := range 3 {
		s := f.startServer(fmt.Sprint("nats", i+1), route)
		f.servers, urls = append(f.servers, s), append(urls, s.WebsocketURL())
		route = f.servers[0].ClusterAddr().String()
	}
	Await(t, "a leader of three", func() bool {
		return slices.ContainsFunc(f.servers, func(s *server.Server) bool { return len(s.JetStreamClusterPeers()) == 3 })
	})
	f.source = regexp.MustCompile(`wss://[^"]+`).ReplaceAllString(f.sample("toml"), strings.Join(urls, ",")) + fmt.Sprintf("ca_file = %q\n", f.certificate)
	Replace(t, filepath.Join(f.managed, "company.toml"), f.source)
	return f
}

func (f *fleet) startServer(name, route string) *server.Server {
	t, dir := f.t, TempDir(f.t)
	Replace(t, filepath.Join(dir, "local.conf"), "server_name: "+name+`
		ADMIN_PASSWORD: "admin-secret", BACKEND_PASSWORD: "backend-secret", ALICE_PASSWORD: "alice-secret", BOB_PASSWORD: "bob.li-secret"`)
	Replace(t, filepath.Join(dir, "nats.conf"), regexp.MustCompile(`/etc/nats/[\w-]+\.pem`).ReplaceAllString(f.sample("conf"), f.certificate))
	o := Must(server.ProcessConfigFile(filepath.Join(dir, "nats.conf")))(t)
	o.Host, o.Cluster.Host, o.Websocket.Host = "127.0.0.1", "127.0.0.1", "127.0.0.1"
	o.Port, o.Cluster.Port, o.Websocket.Port = -1, -1, -1
	o.Routes, o.StoreDir, o.NoSigs = []*url.URL{{Scheme: "nats", Host: route}}, dir, true
	s := Must(server.NewServer(o))(t)
	s.Start()
	t.Cleanup(s.Shutdown)
	require.True(t, s.ReadyForConnections(Patience))
	return s
}

func (f *fleet) logIn(user string) (conn *nats.Conn) {
	Await(f.t, "the login of "+user, func() bool { // on a busy machine, a handshake can run out of time
		conn, _ = nats.Connect(f.servers[0].ClientURL(), nats.UserInfo(user, user+"-secret"), nats.RootCAs(f.certificate),
			nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
		return conn != nil
	})
	f.t.Cleanup(conn.Close)
	return conn
}

// desktop starts a user's hub, which has the managed file and this config.toml.
func (f *fleet) desktop(user, config string) home.Home {
	h := Home(f.t, config)
	Replace(f.t, filepath.Join(h.Dir, ".push-password"), user+"-secret\n")
	StartProcess(f.t, h, "PUSHPIPE_USER="+user, "HOME="+h.Dir, "PUSHPIPE_MANAGED="+f.managed)
	return h
}

func TestTheFleetOfTheManual(t *testing.T) {
	t.Parallel()
	f := startFleet(t)
	backend := f.logIn("backend")
	js := Must(jetstream.New(backend, jetstream.WithDefaultTimeout(2*time.Second)))(t)
	// A cluster that is choosing a leader refuses a request, or does not answer.
	send := func(user, app, text string) {
		Await(t, "the stream to take "+text, func() bool {
			_, err := js.Publish(t.Context(), "push."+user+"."+app, []byte(text), jetstream.WithMsgID(text))
			return err == nil
		})
	}
	for _, user := range []string{"alice", "bob%2Eli"} {
		Await(t, "the stream of "+user, func() bool {
			reply, err := backend.Request("$JS.API.STREAM.CREATE.PUSH_"+user, []byte(strings.ReplaceAll(f.sample("json"), "alice", user)), 2*time.Second)
			return err == nil && !strings.Contains(string(reply.Data), `"error"`)
		})
		send(user, "mail", "First for "+user)
	}
	Await(t, "the consumer of a desktop that is off", func() bool {
		_, err := js.CreateConsumer(t.Context(), "PUSH_alice", jetstream.ConsumerConfig{Durable: "away"})
		return err == nil
	})

	// Each is the managed source as Bob might rewrite it, by the subject that the server must refuse.
	forbidden := map[string][]string{
		"STREAM.INFO.PUSH_alice": {"PUSH_{{user}}", "PUSH_alice"},
		"INFO.PUSH_alice":        {`PUSH_{{user}}"`, "PUSH_alice\"\nconsumer = 'away'"},
		"_INBOX.alice":           {"_INBOX.{{user}}", "_INBOX.alice"},
		"_INBOX.":                {"inbox_prefix", "# inbox_prefix"},
		"push.alice.mail":        {"_INBOX.{{user}}", "push.alice.mail"}, // her stream would store the server's answers
		"$JS.other.API":          {"appname", "domain = 'other'\nappname"},
	}
	var own string
	for name, edit := range forbidden {
		own += strings.NewReplacer(append(edit, `"company"`, `"`+name+`"`)...).Replace(f.source)
	}
	// A filter finds nothing of Alice's in his own stream.
	own += strings.Replace(f.source, `"company"`, "'filter'\nsubject = 'push.alice.>'", 1)
	office, laptop, bob := f.desktop("alice", ""), f.desktop("alice", ""), f.desktop("bob.li", own)
	Await(t, "the refusals", func() bool {
		status := Must(engine.OpStatus.Call(t.Context(), engine.Remote{Home: bob}, engine.None{}))(t)
		refused := slices.DeleteFunc(status.Sources, func(s engine.SourceStatus) bool {
			return s.Problem == nil || !dial.ErrForbidden.Is(s.Problem) || !strings.Contains(s.Problem.Detail, s.Name)
		})
		return len(refused) == len(forbidden)
	})
	f.requireRefused("bob.li")

	send("alice", "mail", "Second for alice")
	send("bob%2Eli", "mail", "Second for bob%2Eli")
	for h, user := range map[home.Home]string{office: "alice", laptop: "alice", bob: "bob%2Eli"} {
		require.Equal(t, []string{"First for " + user, "Second for " + user}, Bodies(Subscribe(t, h.Address, `"appname":"mail"`), 2))
	}
	Await(t, "the acks of Alice's two desktops, and none for the third", func() bool {
		stream, err := js.Stream(t.Context(), "PUSH_alice")
		if err != nil {
			return false
		}
		var acked []uint64
		for consumer := range stream.ListConsumers(t.Context()).Info() {
			acked = append(acked, consumer.AckFloor.Stream)
		}
		slices.Sort(acked)
		return slices.Equal(acked, []uint64{0, 2, 2})
	})
}

// requireRefused checks the permissions that no config gets as far as.
func (f *fleet) requireRefused(user string) {
	conn := f.logIn(user)
	refused := func(subject string, err error) {
		require.NoError(f.t, err)
		require.NoError(f.t, conn.FlushTimeout(Patience))
		require.ErrorIs(f.t, conn.LastError(), nats.ErrPermissionViolation, subject)
		require.ErrorContains(f.t, conn.LastError(), `"`+subject+`"`)
	}
	for _, subject := range []string{
		"$JS.API.CONSUMER.MSG.NEXT.PUSH_alice.away", "$JS.API.CONSUMER.INFO.PUSH_alice.away", "$JS.API.CONSUMER.DELETE.PUSH_alice.away",
		"$JS.API.CONSUMER.CREATE.PUSH_alice", "$JS.API.CONSUMER.CREATE.PUSH_alice.own.push.bob%2Eli.mail", "$JS.API.CONSUMER.DURABLE.CREATE.PUSH_alice.own",
		"$JS.ACK.PUSH_alice.away.1.1.1.0.0", "$JS.API.STREAM.MSG.GET.PUSH_alice", "$JS.API.DIRECT.GET.PUSH_alice.push.alice.mail",
		"$JS.API.STREAM.UPDATE.PUSH_bob%2Eli", "$JS.API.STREAM.LIST", "push.alice.mail",
	} {
		refused(subject, conn.Publish(subject, nil))
	}
	for _, subject := range []string{"push.alice.>", "_INBOX.alice.>", "_INBOX.>", "_INBOX.*.>", ">"} {
		_, err := conn.SubscribeSync(subject)
		refused(subject, err)
	}
}
