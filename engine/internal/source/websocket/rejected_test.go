package websocket_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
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

func TestEachRejectedArrivalIsReadAgainInItsOrder(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("appname = 'mail'"))
	// The two in the middle are rejected anew for another reason, and must keep their place.
	backend.Accept().Send("open", "shut", `{"items":[{"body":"a"},{"body":"b"}]}`, "open", "open")
	Await(t, "the rejections", func() bool { return hub.Status().Rejected == 5 })
	require.Len(t, keptInput(t, hub), 3, "each frame is kept once")

	Replace(t, hub.Home().Config, backend.Source("appname = 'mail'\nfields = { list = 'items' }"))
	Await(t, "the list to be split", func() bool { return len(keptInput(t, hub)) == 4 })
	Replace(t, hub.Home().Config, backend.Source("appname = 'mail'\nidentify = 'arrival'"))
	require.Equal(t, []string{"open", "shut", "a", "b", "open", "open"}, Bodies(MailReader(t, hub), 6))
	require.Empty(t, keptInput(t, hub))
}

func TestArraysInGBKAreKeptOnceAndGiveEachMessageOnce(t *testing.T) {
	const frames, each = 10, 400
	backend := NewBackend(t)
	const keys = "appname = 'mail'\nidentify = 'arrival'\n"
	hub := Hub(t, backend.Source(keys))
	conn := backend.Accept()
	var sent, want []string
	for i := range frames {
		parts := []string{`{"body":"ASCII"}`} // which is taken at once
		for j := range each {
			want = append(want, fmt.Sprintf("磁盘 %d 乗 %d 乗", i, j))
			parts = append(parts, fmt.Sprintf(`{"body":%q}`, want[len(want)-1]))
		}
		sent = append(sent, Must(simplifiedchinese.GBK.NewEncoder().String("["+strings.Join(parts, ",")+"]"))(t))
		require.NoError(t, conn.WriteMessage(websocket.BinaryMessage, []byte(sent[i])))
	}
	Await(t, "the rejections", func() bool { return hub.Status().Rejected >= frames })
	require.Equal(t, sent, keptInput(t, hub))

	Replace(t, hub.Home().Config, backend.Source(keys+"encoding = 'gbk'"))
	Await(t, "the second reading", func() bool { return len(keptInput(t, hub)) == 0 })
	var got []string
	for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true})[frames:] {
		got = append(got, m.Body)
	}
	require.Equal(t, want, got)
}

func TestASecretInRejectedInputIsHiddenOnlyWhereItIsShown(t *testing.T) {
	t.Setenv("TEST_PASSWORD", "backup")
	const key = "sk-0123456789"
	const login = "user = 'alice'\ntoken_env = 'TEST_PASSWORD'\nhello = '{\"key\":\"" + key + "\"}'\n"
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(login))
	cutInTheKey := strings.Repeat("x", 290) + key
	backend.Accept().Send(`{"items":[{"echo":"`+key+`","body":"backup done"},{"body":"b"}]}`, cutInTheKey)
	Await(t, "the rejections", func() bool { return hub.Status().Rejected == 2 })
	requireHidden := func() {
		for r, err := range hub.Store().Rejected(t.Context(), "", 0) {
			require.NoError(t, err)
			require.NotRegexp(t, "sk-0|backup", string(engine.RejectionLine(r)))
		}
	}
	requireHidden()

	Replace(t, hub.Home().Config, backend.Source("fields = { list = 'items' }"))
	Await(t, "the list to be split", func() bool { return len(keptInput(t, hub)) == 3 })
	requireHidden() // also once the config has them no more

	Replace(t, hub.Home().Config, backend.Source(login+"appname = 'mail'\nidentify = 'arrival'"))
	require.Equal(t, []string{"backup done", "b", cutInTheKey}, Bodies(MailReader(t, hub), 3))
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
