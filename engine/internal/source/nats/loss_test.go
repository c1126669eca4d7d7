package nats_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestNATSTellsWhatWasDroppedWhileAway(t *testing.T) {
	t.Parallel()
	five := jetstream.StreamConfig{MaxMsgsPerSubject: 5, MaxAge: time.Hour}
	flood := func(subject string) func(*rig) { return func(r *rig) { r.send(subject, 2, 21) } }
	purge := func(subject string) func(*rig) {
		return func(r *rig) {
			r.send(mail, 2, 3)
			r.send(bobMail, 2, 3)
			r.purge(subject)
		}
	}
	expire := func(r *rig) {
		Await(r.t, "the expiry", func() bool { return Must(r.stream.Info(r.t.Context()))(r.t).State.Msgs == 0 })
	}
	for name, c := range map[string]struct {
		stream jetstream.StreamConfig
		keys   string
		away   func(*rig)
		want   []string
	}{
		"the limit of our subject": {five, filtered, flood(mail), []string{perhaps}},
		"the same, named consumer": {five, filtered + named, flood(mail), []string{perhaps}},
		"the same, no filter":      {five, "", flood(mail), []string{dropped}},
		"the limit of another's":   {five, filtered, flood(bobMail), nil},
		"the limit takes only what was read": {five, filtered, func(r *rig) {
			r.send(mail, 2, 6)
			r.send("push.alice.disk", 1, 2)
		}, nil},
		"another's limit moves the front": {five, filtered, func(r *rig) {
			r.send(bobMail, 2, 21)
			r.send(mail, 2, 5)
		}, nil},
		"bytes":                          {jetstream.StreamConfig{MaxBytes: 400}, filtered, flood(mail), []string{perhaps}},
		"age":                            {jetstream.StreamConfig{MaxAge: 3 * time.Second}, filtered, func(r *rig) { r.send(mail, 2, 2); expire(r) }, []string{perhaps}},
		"age takes only what was read":   {jetstream.StreamConfig{MaxAge: 3 * time.Second}, filtered, expire, nil},
		"a purge of ours":                {jetstream.StreamConfig{}, filtered, purge(mail), []string{perhaps}},
		"a purge of ours, with limits":   {five, filtered, purge(mail), []string{perhaps}},
		"a purge of another's":           {jetstream.StreamConfig{}, filtered, purge(bobMail), nil},
		"a purge of another's, limits":   {five, filtered, purge(bobMail), nil},
		"a purge of only what was read":  {jetstream.StreamConfig{}, filtered, func(r *rig) { r.purge(mail) }, nil},
		"nothing, on an interest stream": {jetstream.StreamConfig{Retention: jetstream.InterestPolicy}, filtered, flood(bobMail), nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.stream, least+c.keys)
			r.start()
			r.publish("push.carol.mail", "keeps the front in place")
			r.send(mail, 1, 1)
			r.awaitBody("1")
			r.stop()
			c.away(r)
			r.start()
			require.Equal(t, c.want, r.losses())
		})
	}
}

func TestNATSTellsWhatWasDroppedBehindASlowLink(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		drop func(*rig)
		want []string
	}{
		"our limit":       {func(r *rig) { r.send(mail, 2, 20) }, []string{perhaps}},
		"our purge":       {func(r *rig) { r.send(mail, 2, 3); r.purge(mail) }, []string{perhaps}},
		"another's limit": {func(r *rig) { r.send(bobMail, 1, 20); r.send(mail, 2, 2) }, nil},
		"another's purge": {func(r *rig) { r.send(bobMail, 1, 3); r.purge(bobMail) }, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, jetstream.StreamConfig{MaxMsgsPerSubject: 5}, "")
			link := NewSlowLink(t, r.server.ClientURL(), 200_000)
			r.configure(link.URL, least+filtered)
			r.start()
			r.send(mail, 1, 1)
			r.expect("1")
			r.publish("push.alice.big", strings.Repeat("x", 200_000), strings.Repeat("y", 200_000))
			c.drop(r)
			r.awaitBody("y")
			require.Equal(t, 1, link.Connections())
			require.Equal(t, c.want, r.losses())
		})
	}
}

func TestNATSOthersOverflowIsNoLossWhileWeListen(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{MaxMsgs: 5}, least+filtered)
	r.start()
	r.send(bobMail, 1, 20)
	r.send(mail, 1, 1)
	r.expect("1")
	r.send(bobMail, 1, 20)
	r.stop()
	r.start()
	require.Empty(t, r.losses())
}

func TestNATSWhatWasDroppedBeforeTheFirstStartIsNoLoss(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]string{"filter": filtered, "no filter": "", "named": named} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, jetstream.StreamConfig{MaxMsgsPerSubject: 5}, least+keys)
			r.publish("push.carol.mail", "keeps the front in place")
			r.send(mail, 1, 20)
			r.start()
			r.awaitBody("20")
			r.stop()
			r.configure(r.server.ClientURL(), least+"subject = 'push.*.*'") // nor when all is read again
			r.start()
			require.Empty(t, r.losses())
		})
	}
}

func TestNATSAnEditOfTheSubjectHidesNoLoss(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{MaxMsgsPerSubject: 5}, least+"subject = 'push.alice.mail'")
	r.start()
	r.send(mail, 1, 1)
	r.expect("1")
	r.stop()
	r.send(mail, 2, 21)
	r.configure(r.server.ClientURL(), least+filtered)
	r.start()
	require.Equal(t, []string{perhaps}, r.losses())
}

func TestNATSAnIDThatIsUsedAgainHidesNoMessage(t *testing.T) {
	r := newRig(t, jetstream.StreamConfig{Duplicates: 100 * time.Millisecond}, least+filtered)
	r.start()
	for _, text := range []string{"80% full", "80% full", "95% full"} {
		Await(t, "the duplicate window's end", func() bool {
			return !Must(r.Publish(t.Context(), mail, []byte(text), jetstream.WithMsgID("disk")))(t).Duplicate
		})
	}
	r.publish(mail, "end")
	r.expect("80% full", "95% full", "end")
}
