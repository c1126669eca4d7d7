package frame

import (
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	return packed.String()
}

func TestGzipIsBoundedLikeAnyFrame(t *testing.T) {
	require.Equal(t, []string{"a", "b"}, outcomes(gzipped(t, a+"\n"+b)))
	require.Equal(t, []string{ReasonHugeFrame}, outcomes(gzipped(t, a+strings.Repeat(" ", MaxFrame))))
	require.Equal(t, []string{ReasonUnreadable}, outcomes(gzipped(t, a)[:20]))
}

func TestAPathGoesOnIntoAStringThatHoldsJSON(t *testing.T) {
	s := config.Source{App: "x", Fields: config.Fields{MsgID: "payload.id"}}
	require.Equal(t, "7", one(t, s, `{"payload":"{\"id\":\"7\"}"}`).MsgID)
	s.Fields = config.Fields{List: "data.items", MsgID: "id"}
	require.Equal(t, `{"id":8}`, one(t, s, `{"data":"{\"items\":[\"{\\\"id\\\":8}\"]}"}`).Payload)
}

func TestAListMayStandInOneOfSeveralPlaces(t *testing.T) {
	s := config.Source{Fields: config.Fields{List: "live|missed.items"}}
	require.Equal(t, a, one(t, s, `{"live":`+a+`}`).Payload)
	require.Equal(t, b, one(t, s, `{"missed":{"items":[`+b+`]}}`).Payload)
}

func TestWhatARuleTakes(t *testing.T) {
	for _, c := range []struct {
		match, frame string
		taken        bool
	}{
		{`{"type":"a"}`, `{"n":1, "Type":"a"}`, true},
		{`{"type":"a"}`, `{"type":"A"}`, false},
		{`{"type":6}`, "{\"type\":6}\x1e", true},
		{`{"type":6}`, `{"type":"6"}`, false},
		{`{"a":{"b":true}}`, `{"a":{"b":true,"c":1}}`, true},
		{`{"a":{}}`, `{"a":{"b":1}}`, true},
		{`{"a":{}}`, `{"b":1}`, false},
		{`{"a":{"b":null}}`, `{"a":{"c":1}}`, true},
		{`{"a":{"b":null}}`, `{"a":{"b":[1]}}`, false},
		{`{}`, "{}\x1e", true},
		{`{}`, `{"a":1}`, false},
		{`welcome`, "welcome", true},
		{`welcome`, "welcome back", false},
	} {
		reader := NewReader(config.Source{On: []config.Rule{{Match: c.match}}})
		taken, yielded := false, false
		reader.Matched = func(config.Rule, string) { taken = true }
		for m, rejection := range reader.Read(c.frame, Envelope{}) {
			yielded = m.MsgID != "" || rejection != nil
		}
		require.Equal(t, [2]bool{c.taken, !c.taken}, [2]bool{taken, yielded}, c)
	}
}

func TestAPartOfTheSubjectCanBeTheApp(t *testing.T) {
	for _, c := range []struct{ kind, appname, subject, text, want string }{
		{config.NATS, "{{subject.3}}", "push.alice.mail.new", "Hi", "mail"},
		{config.MQTT, "{{subject.3}}", "push/li.wei/mail", "Hi", "mail"},
		{config.NATS, "{{subject.3}}", "push.alice.mail", `{"appname":"chat","body":"Hi"}`, "chat"},
		{config.NATS, "{{subject.3}}", "push.alice", "Hi", "push.alice"},
		{config.MQTT, "{{subject.3}}", "push/alice/", "Hi", "push/alice/"},
		{config.NATS, "", "push.alice.mail", "Hi", "push.alice.mail"},
	} {
		s := config.Source{Kind: c.kind, App: c.appname}
		require.Empty(t, s.Warnings())
		var apps []string
		for m, rejection := range NewReader(s).Read(c.text, Envelope{Carried: true, App: c.subject}) {
			require.Nil(t, rejection)
			apps = append(apps, m.App)
		}
		require.Equal(t, []string{c.want}, apps, c)
	}
}
