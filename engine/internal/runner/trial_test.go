package runner_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// talker sends what greet returns at each connection, and answers each frame with what answer returns.
func talker(t *testing.T, greet func() []string, answer func(frame string) []string) config.Source {
	t.Helper()
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		for frames := greet(); ; {
			for _, frame := range frames {
				_ = conn.WriteMessage(websocket.TextMessage, []byte(frame))
			}
			_, frame, err := conn.ReadMessage()
			if err != nil {
				return
			}
			frames = answer(string(frame))
		}
	})
	return config.Source{Name: "office", Kind: config.WebSocket, URL: address}
}

func always(frames ...string) func() []string { return func() []string { return frames } }

func silence(string) []string { return nil }

func proposalFor(t *testing.T, s config.Source) config.Source {
	t.Helper()
	trial := Try(t, s)
	require.NotNil(t, trial.Proposal, "%v", trial.Problem)
	return *trial.Proposal
}

func hubWith(t *testing.T, s config.Source) *engine.WorkEngine {
	t.Helper()
	home := Home(t, "")
	Must(config.File(home.Config).AddSource(s))(t)
	return Start(t, engine.Options{Home: home})
}

func TestEqualTextsStayMessagesAfterAProposal(t *testing.T) {
	t.Parallel()
	door := []string{"Door open", "Door closed", "Door open"}
	proposal := proposalFor(t, talker(t, always(door...), silence))
	require.Equal(t, config.ByArrival, proposal.Identify)
	require.Equal(t, door, Bodies(Reader(t, hubWith(t, proposal), `"appname":"office"`), 3))
}

func TestASecondConnectionShowsWhetherABackendReplays(t *testing.T) {
	t.Parallel()
	var count atomic.Int32
	live := func() []string { return []string{fmt.Sprint("Job ", count.Add(1)), fmt.Sprint("Job ", count.Add(1))} }
	require.Equal(t, config.ByArrival, proposalFor(t, talker(t, live, silence)).Identify)
	require.Equal(t, config.ByContent, proposalFor(t, talker(t, always("Job 1", "Job 2"), silence)).Identify)
}

func TestABodyAndARuleAreProposedBetweenHeartbeats(t *testing.T) {
	t.Parallel()
	const beat = `{"cmd":"heartcheck"}`
	proposal := proposalFor(t, talker(t, always(beat, `{"msgId":"18","msgTxt":"今晚维护"}`, beat), silence))
	require.Equal(t, []config.Rule{{Match: beat}}, proposal.On)
	m := Reader(t, hubWith(t, proposal), `"appname":"office"`).Next()
	require.Equal(t, "18 今晚维护", m.MsgID+" "+m.Body)
}

func TestTheIDOfAThingThatChangesIsOfferedAsACollapseKey(t *testing.T) {
	t.Parallel()
	var frames []string
	kinds := []string{"new", "update", "update", "end"}
	for i, kind := range kinds {
		frames = append(frames, fmt.Sprintf(`{"type":%q,"before":{"id":"17.a","label":"cat"},"after":{"id":"17.a","label":"person","area":%d}}`, kind, i))
	}
	// The first one alone must not make its id the msgid either.
	proposal := proposalFor(t, talker(t, always(frames[0]), silence))
	require.Equal(t, config.Fields{Title: "after.label", Body: "type", CollapseKey: "after.id"}, proposal.Fields)
	proposal.URL = talker(t, always(frames...), silence).URL
	require.Equal(t, kinds, Bodies(Reader(t, hubWith(t, proposal), `"appname":"office"`), 4))
}

func TestAnAnswerToAPingIsProposed(t *testing.T) {
	t.Parallel()
	onlyAfterPong := func(frame string) []string { return map[string][]string{"PONG": {Frame("mail", "a")}}[frame] }
	proposal := proposalFor(t, talker(t, always("PING"), onlyAfterPong))
	require.Equal(t, "a", MailReader(t, hubWith(t, proposal)).Next().MsgID)
}

func TestACursorIsProposedForAHelloThatSendsOne(t *testing.T) {
	t.Parallel()
	s := talker(t, always(`{"msgid":"a","appname":"mail","body":"Hi","seq":20}`), silence)
	s.Hello = `{"since":{{cursor}}}`
	require.Equal(t, config.Fields{Cursor: "seq"}, proposalFor(t, s).Fields)
}

func TestAnEventThatGreetsEachConnectionGetsARule(t *testing.T) {
	t.Parallel()
	var clients atomic.Int32
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprintf(w, "event: connect\ndata: You are client %d\n\ndata: Seat free\n\n", clients.Add(1))
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	proposal := proposalFor(t, config.Source{Kind: config.SSE, URL: address, App: "office"})
	require.Equal(t, []config.Rule{{Match: "event: connect"}}, proposal.On)
	require.Equal(t, "Seat free", Reader(t, hubWith(t, proposal), `"appname":"office"`).Next().Body)
}

// pusherStandIn follows version 7 of the Pusher Channels protocol. It publishes once its ping is answered.
func pusherStandIn(t *testing.T, channel string) config.Source {
	t.Helper()
	greeting := always(`{"event":"pusher:connection_established","data":"{\"socket_id\":\"1.2\",\"activity_timeout\":120}"}`)
	s := talker(t, greeting, func(frame string) []string {
		switch event, asked := gjson.Get(frame, "event").Str, gjson.Get(frame, "data.channel").Str; {
		case event == "pusher:pong":
			const shipped = `{"event":"shipped","channel":"orders","data":"{\"message\":\"On its way\"}"}`
			return []string{shipped, shipped, `{"event":"refresh","channel":"orders","data":"[]"}`}
		case event != "pusher:subscribe":
			return nil
		case strings.HasPrefix(asked, "private-"):
			return []string{`{"event":"pusher:subscription_error","data":{"type":"AuthError","error":"No signature","status":401}}`}
		case strings.Contains(asked, " "):
			return []string{`{"event":"pusher:error","data":{"message":"Invalid channel name","code":null}}`}
		}
		return []string{`{"event":"pusher_internal:subscription_succeeded","channel":"orders","data":"{}"}`, `{"event":"pusher:ping","data":{}}`}
	})
	s.Kind, s.Subject = "", channel
	return s
}

func TestPusherIsReadFromItsURLAndAChannel(t *testing.T) {
	t.Parallel()
	s := pusherStandIn(t, "orders")
	proposal := proposalFor(t, s)
	require.Equal(t, proposal, Must(engine.DetectSource(t.Context(), config.File(Home(t, "").Config), s))(t))
	reader := Reader(t, hubWith(t, proposal), `"appname":"orders"`)
	require.Equal(t, []string{"On its way", "On its way"}, Bodies(reader, 2))
	require.Contains(t, string(reader.Next().Payload), "refresh")
}

func TestPusherRefusesInItsOwnWords(t *testing.T) {
	t.Parallel()
	for channel, said := range map[string]string{"private-orders": "No signature", "my orders": "Invalid channel name"} {
		trial := Try(t, pusherStandIn(t, channel))
		require.NotNil(t, trial.Problem)
		require.ErrorContains(t, trial.Problem, said)
		require.True(t, trial.Problem.Refused)
	}
	require.ErrorContains(t, Try(t, pusherStandIn(t, "")).Problem, "until a channel is named")
	wrongKey := talker(t, always(`{"event":"pusher:error","data":{"message":"App key not found","code":4001}}`), silence)
	require.ErrorContains(t, Try(t, wrongKey).Problem, "App key not found")
}
