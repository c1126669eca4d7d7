package frame

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

var plainSocket = config.Source{Name: "shop", Kind: config.WebSocket}

// rejectedSamples splits at each "|".
func rejectedSamples(texts string) (samples []Sample) {
	for text := range strings.SplitSeq(texts, "|") {
		samples = append(samples, Sample{Text: text, Rejected: true})
	}
	return samples
}

func proposed(s config.Source, e Evidence) string {
	proposal, _ := Propose(s, e)
	return strings.Join(strings.Fields(strings.ReplaceAll(strings.Join(s.Changes(proposal), "; "), "'", `"`)), " ")
}

func TestWhatIsProposedForASample(t *testing.T) {
	const noID = `appname = "shop"; identify = "arrival"`
	for samples, want := range map[string]string{
		a: ``,
		`{"type":"push","push":{"title":"Parcel"}}`:                             `fields = {title = "push.title"}; ` + noID,
		`{"event":"update","payload":"{\"id\":\"7\",\"content\":\"Hi\"}"}`:      `fields = {msgid = "payload.id", body = "payload.content"}; appname = "shop"`,
		`{"message":"ok","data":{"items":[{"id":1,"app":"a","message":"Hi"}]}}`: `fields = {msgid = "id", appname = "app", list = "data.items"}`,
		`{"id":1,"text":"one"}|{"id":1,"text":"two"}`:                           noID,
		`{"id":1,"text":"up","at":1}|{"id":1,"text":"up","at":2}`:               noID,
		`{"text":"Hi","author":{"id":5}}`:                                       noID,
		`{"id":"cellar","temperature":21.5}`:                                    noID,
		`{"text":"Hi"}|{"type":"door","open":true}|{"type":"refresh"}`:          noID,
		`{"text":"Hi"}|{"type":"heartbeat","disk_full":true}`:                   noID,
		`{"type":"auth_required"}`:                                              ``,
		`disk full`:                                                             `identify = "arrival"`,
		`门开了`:                                                                   `identify = "arrival"`,
		`0{"sid":"a"}`:                                                          `protocol = "socket.io"`,
		"{\"msgid\":1,\"appname\":\"x\",\"body\":\"\xb4\xc5\xc5\xcc\"}":         `encoding = "gbk"`,
	} {
		require.Equal(t, want, proposed(plainSocket, Evidence{Stored: rejectedSamples(samples)}), samples)
	}
}

func TestOnlyAReplayMakesEqualTextARepeat(t *testing.T) {
	for _, c := range []struct{ first, second, want string }{
		{"one|two", "one|two|three", config.ByContent},
		{"one|two", "three", config.ByArrival},
		{"Door open", "Door open", config.ByArrival},
		{"open|shut|open", "open|shut|open", config.ByArrival},
		{"Good day|Room 1|Door open", "Good day|Room 1", config.ByArrival},
	} {
		e := Evidence{First: Recording{Samples: rejectedSamples(c.first)}, Second: Recording{Samples: rejectedSamples(c.second)}}
		proposal, _ := Propose(plainSocket, e)
		require.Equal(t, c.want, proposal.Identify, c)
	}
}

func TestAProposalFromStoredMessagesLeavesTheirKeys(t *testing.T) {
	s := config.Source{Name: "shop", Kind: config.MQTT}
	stored := []Sample{{Text: `{"data":{"id":7,"app":"till","text":"Sold"}}`}}
	require.Equal(t, `fields = {body = "data.text"}`, proposed(s, Evidence{Stored: stored}))
}

func TestAPingIsAnsweredInItsOwnForm(t *testing.T) {
	for ping, want := range map[string]config.Rule{
		"ping\n":                 {Match: "ping", Send: "pong"},
		`{"op":"PING", "ts":17}`: {Match: `{"op":"PING"}`, Send: `{"op":"PONG","ts":{{frame.ts}}}`},
	} {
		proposal, _ := Propose(plainSocket, Evidence{First: Recording{Frames: []string{ping, ping}}})
		require.Equal(t, []config.Rule{want}, proposal.On)
	}
}

func TestAGreetingGetsARuleOnlyIfEachConnectionBeginsWithIt(t *testing.T) {
	for frame, match := range map[string]string{"hello": "hello", `{"event":"connected","id":"printer"}`: `{"event":"connected"}`} {
		once := Recording{Frames: []string{frame}, Samples: rejectedSamples(frame)}
		proposal, _ := Propose(plainSocket, Evidence{First: once})
		require.Empty(t, proposal.On)
		proposal, _ = Propose(plainSocket, Evidence{First: once, Second: once})
		require.Equal(t, []config.Rule{{Match: match}}, proposal.On)
	}
}
