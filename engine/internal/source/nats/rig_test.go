package nats_test

import (
	"fmt"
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
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

const (
	mail    = "push.alice.mail"
	bobMail = "push.bob.mail"

	// The login "least" has only the permissions that the manual lists.
	least    = "user = 'least'\npassword = 'pw'\n"
	admin    = "user = 'admin'\npassword = 'pw'\n"
	filtered = "subject = 'push.alice.>'\n"
	named    = "consumer = 'desk'\n"

	dropped = "The stream dropped messages that had not been read"
	perhaps = "The stream may have dropped messages that had not been read"
)

// rig is a server with the stream PUSH, and a home that reads it.
type rig struct {
	publisher
	server *server.Server
	stream jetstream.Stream
	home   home.Home
	hub    *engine.WorkEngine
	reader *Product
	bodies []string // what reader has got
}

func newRig(t *testing.T, stream jetstream.StreamConfig, keys string) *rig {
	t.Helper()
	if Wine {
		t.Skip("nats-server cannot delete its folders under Wine")
	}
	t.Parallel()
	s := natstest.Start(t, server.Options{WriteDeadline: 2 * time.Second, Users: []*server.User{
		{Username: "admin", Password: "pw"},
		{Username: "mute", Password: "pw", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"$JS.ACK.>"}}}},
		{Username: "least", Password: "pw", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Allow: []string{
			"$JS.API.STREAM.INFO.PUSH", "$JS.API.CONSUMER.CREATE.PUSH.>", "$JS.API.CONSUMER.INFO.PUSH.*",
			"$JS.API.CONSUMER.DELETE.PUSH.*", "$JS.API.CONSUMER.MSG.NEXT.PUSH.*", "$JS.ACK.>",
		}}}},
	}})
	r := &rig{publisher: newPublisher(t, s.ClientURL(), nats.UserInfo("admin", "pw")), server: s, home: Home(t, "")}
	r.stream = r.create(stream)
	r.configure(s.ClientURL(), keys)
	return r
}

func (r *rig) configure(url, keys string) {
	Replace(r.t, r.home.Config, Source("nats", url, "stream = 'PUSH'\nheartbeat = '2s'\nappname = 'mail'\n"+keys))
}

func (r *rig) start() {
	r.hub = Start(r.t, engine.Options{Home: r.home})
	AwaitConnected(r.t, r.hub)
	r.reader, r.bodies = MailReader(r.t, r.hub), nil
}

func (r *rig) stop() { require.NoError(r.t, r.hub.Close()) }

// send publishes numbers as plain text, with no id.
func (r *rig) send(subject string, first, last int) { r.publish(subject, IDs(first, last)...) }

// expect checks the bodies of all that is stored, up to the last of want.
func (r *rig) expect(want ...string) {
	r.t.Helper()
	for i, body := range want {
		if i == len(r.bodies) {
			r.bodies = append(r.bodies, r.reader.Next().Body)
		}
		require.Equal(r.t, body, r.bodies[i], "got %v, want %v", r.bodies, want)
	}
}

func (r *rig) awaitBody(start string) {
	for !slices.ContainsFunc(r.bodies, func(body string) bool { return strings.HasPrefix(body, start) }) {
		r.bodies = append(r.bodies, r.reader.Next().Body)
	}
}

// losses are those told by the time that one more message has arrived.
func (r *rig) losses() (causes []string) {
	last := fmt.Sprint("end ", Must(r.stream.Info(r.t.Context()))(r.t).State.LastSeq)
	r.publish("push.alice.end", last)
	r.awaitBody(last)
	r.hub = Restart(r.t, r.hub) // the status is read anew
	for _, loss := range r.hub.Status().Losses {
		causes = append(causes, loss.Cause)
	}
	return causes
}

func (r *rig) purge(subject string) {
	require.NoError(r.t, r.stream.Purge(r.t.Context(), jetstream.WithPurgeSubject(subject)))
}
