package websocket_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestTokenHelloMappingAndAcks(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(`token = "s3cret"
		hello = '{"login":"alice"}'
		ack = true
		appname = "mail"
		fields = { msgid = "data.id", uid = "to.0" }
		headers = { X-Team = "blue" }`))
	conn := backend.Accept()
	require.Equal(t, "Bearer s3cret", conn.Request.Header.Get("Authorization"))
	require.Equal(t, "blue", conn.Request.Header.Get("X-Team"))
	require.Equal(t, `{"login":"alice"}`, conn.Read())
	for range 2 { // a repeat is acknowledged too
		require.NoError(t, conn.WriteMessage(websocket.BinaryMessage, []byte(`{"data":{"id":"a\"1"},"to":["alice"]}`)))
		require.Equal(t, `{"type":"ack","messages":[{"appname":"mail","uid":"alice","msgid":"a\"1"}]}`, conn.Read())
	}
	require.Equal(t, engine.Counts{New: 1, Repeated: 1}, FirstSource(hub).Counts)
}

func TestASmallMapLetsNoRepeatThrough(t *testing.T) {
	backend := NewBackend(t)
	hub := Start(t, engine.Options{Home: Home(t, backend.Source("ack = true")), MapSize: 7})
	conn := backend.Accept()
	for range 3 {
		conn.Send(Frames("mail", 1, 100)...)
		conn.Acks(100)
	}
	require.Equal(t, engine.Counts{New: 100, Repeated: 200}, hub.Status().Counts)
	for _, m := range History(t, Restart(t, hub).Store(), store.Query{}) {
		require.EqualValues(t, 3, m.Count, m.MsgID)
	}
}

func TestTheDebugLogHasKeysButNoTextOrToken(t *testing.T) {
	backend := NewBackend(t)
	hub := Start(t, engine.Options{Home: Home(t, backend.Source("ack = true\ntoken = 'hush-token'")), Debug: true})
	conn := backend.Accept()
	conn.Send(`{"appname":"mail","title":"hush-rejected"}`, `{"appname":"mail","msgid":"a\n\u001b[31m\u202e","title":"hush-title","body":"hush-body"}`)
	conn.Acks(1)
	log := ReadLog(t, hub)
	require.Regexp(t, `msgid="a\\n\\x1b\[31m\\u202e" recv_first=\d+ recv_last=\d+ recv_cnt=1`, log)
	require.Contains(t, log, frame.ReasonNoID)
	require.NotContains(t, log, "hush")
}

func TestBadFramesNeverCloseTheConnection(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn := backend.Accept()
	padded := func(id string, size int) string {
		return Frame("mail", id) + strings.Repeat(" ", size-len(Frame("mail", id)))
	}
	conn.Send("pong", "", `{"type":"ping"}`, "{\xff}", `{"msgid":`, padded("too large", frame.MaxFrame+1), padded("largest", frame.MaxFrame), Frame("mail", "next"))
	require.Equal(t, []string{"largest", "next"}, conn.Acks(2))
	require.Equal(t, engine.Counts{New: 2, Rejected: 3}, hub.Status().Counts)

	rejections, err := Restart(t, hub).Store().Rejections(t.Context())
	require.NoError(t, err)
	var reasons []string
	for _, r := range rejections {
		reasons = append(reasons, r.Reason)
	}
	require.ElementsMatch(t, []string{frame.ReasonNotUTF8, frame.ReasonNotJSON, frame.ReasonHugeFrame}, reasons)
}

func TestAFloodOfBadFramesFillsNeitherDiskNorLog(t *testing.T) {
	const flood = 20000
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn := backend.Accept()
	for i := range flood {
		conn.Send(fmt.Sprintf(`{"appname":"mail","n":%d}`, i))
	}
	conn.Send(Frame("mail", "good"))
	conn.Acks(1)
	require.EqualValues(t, flood, hub.Status().Rejected)
	restarted := Restart(t, hub)
	rejections, err := restarted.Store().Rejections(t.Context())
	require.NoError(t, err)
	require.Len(t, rejections, store.MaxRejections)
	require.Less(t, len(ReadLog(t, hub)), 64<<10)
	losses := Restart(t, restarted).Status().Losses
	require.Len(t, losses, 1, "what no longer fits is a loss to tell")
	require.Contains(t, losses[0].Cause, "More input was rejected than can be kept")
}

func TestASilentBackendIsLeft(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(`heartbeat = "50ms"`))
	backend.Accept()
	backend.Accept()
	require.Contains(t, ReadLog(t, hub), "The server stopped answering")
}

func TestAResetInMidFrameLosesNothingAndInventsNothing(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	conn, p := backend.Accept(), MailReader(t, hub)
	conn.Send(Frame("mail", "1"))
	require.Equal(t, "1", p.Next().MsgID)
	const finalText, announcedLength = 0x81, 120
	_, err := conn.NetConn().Write(append([]byte{finalText, announcedLength}, Frame("mail", "cut off")...))
	require.NoError(t, err)
	conn.Drop()
	backend.Accept().Send(Frames("mail", 1, 2)...)
	require.Equal(t, "2", p.Next().MsgID)
}

func TestABackendThatAcceptsAndClosesIsNotHammered(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	began := time.Now()
	for range 4 {
		backend.Accept().Drop()
	}
	backend.Accept()
	require.GreaterOrEqual(t, time.Since(began), (125+250+500+1000)*time.Millisecond-100*time.Millisecond, "the waits double")
	AwaitConnected(t, hub)
}

func TestABackendThatNeverReadsAcksHoldsNothingUp(t *testing.T) {
	const messages = 6000 // with long keys, far more acks than the sockets hold
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn, long := backend.Accept(), strings.Repeat("x", 1000)
	for i := range messages {
		conn.Send(fmt.Sprintf(`{"appname":%q,"uid":%[1]q,"msgid":"%[1]s%d"}`, long, i%10))
	}
	conn.Send(Frame("mail", "last"))
	require.Equal(t, "last", MailReader(t, hub).Next().MsgID)
	require.NoError(t, hub.Close())
}

func TestARefusedLoginOrARateLimitIsNotRetriedFast(t *testing.T) {
	for status, least := range map[int]time.Duration{http.StatusUnauthorized: time.Minute, http.StatusTooManyRequests: 10 * time.Minute} {
		var refusing atomic.Bool
		refusing.Store(true)
		backend := UnstartedBackend(t)
		accept := backend.Config.Handler
		backend.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !refusing.Load() {
				accept.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Retry-After", "700")
			w.WriteHeader(status)
		})
		backend.Start()
		hub := Hub(t, backend.Source(""))
		require.Greater(t, AwaitProblem(t, hub, http.StatusText(status)).RetryAt, time.Now().Add(least).Unix())

		refusing.Store(false)
		require.NoError(t, engine.OpReconnect.Do(t.Context(), hub, "")) // as after a wake from sleep
		AwaitConnected(t, hub)
	}
}

func TestAConfigEditAppliesAndABrokenOneDoesNot(t *testing.T) {
	first, second := NewBackend(t), NewBackend(t)
	hub := Hub(t, first.Source("ack = true"))
	conn := first.Accept()
	edit := func(config string) { Replace(t, hub.Home().Config, config) }

	edit(first.Source("akc = true"))
	Await(t, "the complaint", func() bool { return hub.Status().ConfigProblem != nil })
	require.ErrorContains(t, hub.Status().ConfigProblem, "line 5: The key is unknown (akc; did you mean ack?)")

	edit(first.Source("ack = true") + strings.Replace(second.Source(""), "office", "second", 1))
	second.Accept()
	require.Nil(t, hub.Status().ConfigProblem)
	conn.Send(Frame("mail", "a"))
	require.Equal(t, []string{"a"}, conn.Acks(1), "a source that did not change stays connected")
}

func TestEveryRepeatOfALargeReplayIsCountedAlsoStraightAfterARestart(t *testing.T) {
	const stored = 10_000 // more than one commit's repeats, and worth waiting for the map
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	replay := func(conn *Conn) {
		conn.Send(Frame("mail", "1"), "["+strings.Join(Frames("mail", 1, stored), ",")+"]")
		conn.Acks(stored + 1)
	}
	counts := func() map[int64]int {
		byCount := map[int64]int{}
		for _, m := range History(t, hub.Store(), store.Query{Detail: store.KeysOnly}) {
			byCount[m.Count]++
		}
		return byCount
	}
	replay(backend.Accept())
	hub = Restart(t, hub)
	conn := backend.Accept()
	replay(conn)
	Await(t, "the counts", func() bool { return counts()[2] == stored-1 })
	require.Zero(t, hub.Status().New)

	replay(conn)
	hub = Restart(t, hub)
	require.Equal(t, map[int64]int{3: stored - 1, 6: 1}, counts())
}

func TestAMessageDoesNotWaitForTheFrameThatHasBegunBehindIt(t *testing.T) {
	backend := NewBackend(t)
	p := MailReader(t, Hub(t, backend.Source("heartbeat = '1h'")))
	const textFrame = 0x81
	whole := Frame("mail", "1")
	wire := append([]byte{textFrame, byte(len(whole))}, whole...)
	Must(backend.Accept().NetConn().Write(append(wire, textFrame, 100, '{')))(t)
	require.Equal(t, "1", p.Next().MsgID)
}

func TestMessagesThatComeWithTheCloseFrameAreKept(t *testing.T) {
	backend := NewBackend(t)
	p := MailReader(t, Hub(t, backend.Source("")))
	const textFrame, closeFrame = 0x81, 0x88
	whole := Frame("mail", "last words")
	wire := append([]byte{textFrame, byte(len(whole))}, whole...)
	Must(backend.Accept().NetConn().Write(append(wire, closeFrame, 0)))(t)
	require.Equal(t, "last words", p.Next().MsgID)
}
