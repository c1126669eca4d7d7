package websocket_test

import (
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func keptInput(t *testing.T, hub *engine.WorkEngine) (inputs []string) {
	t.Helper()
	for r, err := range hub.Store().Rejected(t.Context(), "", 0) {
		require.NoError(t, err)
		inputs = append(inputs, r.Input)
	}
	return inputs
}

func TestWhatGivesNoMessageIsKeptAndReadAgainWhenTheConfigChanges(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	long := strings.Repeat("long ", 1000)
	frames := []string{`{"type":"push","push":{"id":2,"text":"` + long + `"}}`, "disk full", `{"type":"push","push":{"id":1,"text":"second"}}`}
	backend.Accept().Send(append(frames, `{"type":"ping"}`, "pong", "{}")...)
	AwaitProblem(t, hub, "All that it has sent was rejected")
	Await(t, "the rejections", func() bool { return hub.Status().Rejected == 3 })
	require.Equal(t, frames, keptInput(t, hub))

	hub = Restart(t, hub)
	AwaitProblem(t, hub, "All that it has sent was rejected")

	mapping := "appname = 'mail'\nfields = { msgid = 'push.id', body = 'push.text' }\n"
	Replace(t, hub.Home().Config, backend.Source(mapping))
	p := MailReader(t, hub)
	require.Equal(t, []string{long, "second"}, Bodies(p, 2))
	require.Equal(t, []string{"disk full"}, keptInput(t, hub))

	Replace(t, hub.Home().Config, backend.Source(mapping+"identify = 'content'"))
	require.Equal(t, "disk full", p.Next().Body)
	require.Empty(t, keptInput(t, hub))
	AwaitConnected(t, hub)
	require.Nil(t, FirstSource(hub).Problem)
}

func TestAFrameInGBKIsRejectedWithItsCureAndThenRead(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	// The second byte of 乗 is a backslash.
	frame := Must(simplifiedchinese.GBK.NewEncoder().String(`{"msgid":1,"appname":"mail","body":"磁盘已满乗"}`))(t)
	require.NoError(t, backend.Accept().WriteMessage(websocket.BinaryMessage, []byte(frame)))
	Await(t, "the rejection", func() bool { return hub.Status().Rejected == 1 })
	require.ErrorContains(t, engine.Explain(Must(hub.Store().Rejections(t.Context()))(t)[0]), `encoding = "gbk"`)

	Replace(t, hub.Home().Config, backend.Source("encoding = 'gbk'"))
	require.Equal(t, "磁盘已满乗", MailReader(t, hub).Next().Body)
}

func TestClose1008IsARefusedLoginOnlyIfNothingHadWorked(t *testing.T) {
	closing := websocket.FormatCloseMessage(websocket.ClosePolicyViolation, "no pong")
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	conn := backend.Accept()
	conn.Send(`{"type":"ping"}`)
	require.NoError(t, conn.WriteMessage(websocket.CloseMessage, closing))
	conn = backend.Accept()
	require.Contains(t, ReadLog(t, hub), "add a rule for them to the key on")

	require.NoError(t, conn.WriteMessage(websocket.CloseMessage, closing))
	AwaitProblem(t, hub, "The server refused the login")
}
