package engine_test

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func products(t *testing.T, hub *engine.WorkEngine) []engine.ProductStatus {
	t.Helper()
	all, err := hub.Products(t.Context())
	require.NoError(t, err)
	return all
}

func TestTheLinesOfTheProtocol(t *testing.T) {
	hub := Start(t, engine.Options{Home: Home(t, ""), Now: func() time.Time { return time.Unix(1790000000, 0) }})
	p := Dial(t, hub.Home().Address)
	p.Say("\ufeff" + `{"op":"subscribe","appname":"mail","uid":"alice","unknown":[1]}` + "\r")
	require.Equal(t, `{"type":"subscribed","protocol":1,"store":"`+hub.Store().ID()+`"}`+"\n", p.Line())
	Send(t, hub, `{"msgid": 9007199254740993, "appname": "mail", "title": "Hi \u001b \"<&>\" `+"\u202e"+`", "n": 1.10}`)
	require.Equal(t, `{"type":"message","seq":1,"source":"local","appname":"mail","uid":"","msgid":"9007199254740993",`+
		`"title":"Hi \u001b \"<&>\" \u202e","body":"","priority":3,"recv_first":1790000000,`+
		`"payload":{"msgid":9007199254740993,"appname":"mail","title":"Hi \u001b \"<&>\" \u202e","n":1.10}}`+"\n", p.Line())
}

func TestRoutingByAppnameAndUID(t *testing.T) {
	hub := Hub(t, "")
	want, live := map[string]string{
		`"appname":"mail","uid":"alice"`: "alice all end",
		`"appname":"mail","uid":7`:       "seven all end",
		`"appname":"mail"`:               "alice seven all Alice end",
		`"appname":"chat"`:               "chat",
	}, map[string]*Product{}
	for fields := range want {
		live[fields] = Reader(t, hub, fields)
	}
	Send(t, hub, `{"appname":"mail","uid":"alice","msgid":"alice"}`, `{"appname":"mail","uid":7,"msgid":"seven"}`, Frame("Mail", "other"),
		Frame("mail", "all"), `{"appname":"mail","uid":"Alice","msgid":"Alice"}`, Frame("mail", "end"), Frame("chat", "chat"))
	for fields, ids := range want {
		for _, p := range []*Product{live[fields], Reader(t, hub, fields+`,"name":"late"`)} {
			require.Equal(t, strings.Fields(ids), p.IDs(len(strings.Fields(ids))), fields)
		}
	}
}

func TestALateProductStartsAtTheOldestOrAtThePresent(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 3)...)
	oldest, present := MailReader(t, hub), Reader(t, hub, `"appname":"mail","name":"new","from":"now"`)
	present.Drop()
	Send(t, hub, Frame("mail", "4"))
	require.Equal(t, IDs(1, 4), oldest.IDs(4))
	require.Equal(t, "4", Reader(t, hub, `"appname":"mail","name":"new","from":"now"`).Next().MsgID, "from counts only the first time")
}

func TestWhatIsNotAcknowledgedComesAgain(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 4)...)
	p := MailReader(t, hub)
	require.Equal(t, IDs(1, 4), p.IDs(4))
	p.Ack(1)
	p.Drop()

	p = MailReader(t, hub)
	require.Equal(t, IDs(2, 4), p.IDs(3))
	p.Ack(3)
	require.Equal(t, "4", MailReader(t, Restart(t, hub)).Next().MsgID, "an ack survives a clean stop")
}

func TestAfterGivesExactlyWhatFollows(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 4)...)
	first := func(storeID string, after int) string {
		p := Reader(t, hub, fmt.Sprintf(`"appname":"mail","store":%q,"after":%d`, storeID, after))
		defer p.Drop()
		return p.Next().MsgID
	}
	require.Equal(t, "1", first("another store", 3))
	require.Equal(t, "4", first(hub.Store().ID(), 3))
	require.Equal(t, "2", first(hub.Store().ID(), 1), "also before the last ack")
}

func TestOneConnectionHoldsASubscription(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 2)...)
	first, second := MailReader(t, hub), Dial(t, hub.Home().Address)
	second.Say(`{"op":"subscribe","appname":"mail"}`)
	require.Contains(t, second.Line(), `{"type":"error","code":"in_use","message":"`)

	first.Ack(first.Next().Seq)
	first.Drop()
	require.Equal(t, "2", MailReader(t, hub).Next().MsgID, "the first one's last ack counts")
}

func TestMalformedLinesGetBadRequest(t *testing.T) {
	hub := Hub(t, "")
	p := Dial(t, hub.Home().Address)
	for _, line := range []string{
		"junk", "[]", "{}", `{"op":"dance"}`, `{"op":"subscribe"}`, `{"op":"subscribe","appname":{}}`, `{"op":"ack","seq":1}`, "{\"op\":\"subscribe\",\"appname\":\"\xff\"}",
		`{"op":"subscribe","appname":"mail","from":"then"}`, `{"op":"subscribe","appname":"` + strings.Repeat("a", store.MaxKeyPart+1) + `"}`,
	} {
		p.Say(line)
		require.Contains(t, p.Line(), `"code":"bad_request"`, line)
	}
	p.Say(`{"op":"subscribe","appname":"` + strings.Repeat("a", store.MaxKeyPart) + `"}`)
	require.Contains(t, p.Line(), `"subscribed"`)
	for _, line := range []string{`{"op":"ack"}`, `{"op":"ack","seq":"1"}`, `{"op":"ack","seq":-1}`, `{"op":"subscribe","appname":"b"}`} {
		p.Say(line)
		require.Contains(t, p.Line(), `"code":"bad_request"`, line)
	}
}

func TestAnAckNeverCoversWhatWasNotSent(t *testing.T) {
	hub := Hub(t, "")
	p := MailReader(t, hub)
	p.Ack(1000)
	p.Say("junk")
	p.Line() // so the ack has been read
	p.Drop()
	Await(t, "the product to go", func() bool { return !products(t, hub)[0].Connected })
	Send(t, hub, Frame("mail", "a"))
	require.Equal(t, "a", MailReader(t, hub).Next().MsgID)
}

func TestPausedStoresButDoesNotForward(t *testing.T) {
	hub := Hub(t, "")
	require.NoError(t, engine.OpPause.Do(t.Context(), hub, engine.None{}))
	Send(t, hub, Frame("mail", "a"))
	p := MailReader(t, hub)
	Send(t, hub, Frames("mail", 1, 20)...)
	require.Zero(t, hub.Status().Forwarded)
	require.EqualValues(t, 21, products(t, hub)[0].Owed)
	require.NoError(t, engine.OpResume.Do(t.Context(), hub, engine.None{}))
	require.Equal(t, append([]string{"a"}, IDs(1, 20)...), p.IDs(21))
}

func TestAnExpiredMessageIsKeptButNotForwarded(t *testing.T) {
	clock := newClock()
	hub := Start(t, engine.Options{Home: Home(t, ""), Now: clock.now})
	expiring := func(id string, in time.Duration) string {
		return fmt.Sprintf(`{"appname":"mail","msgid":%q,"expires_at":%d}`, id, clock.now().Add(in).UnixMilli())
	}
	Send(t, hub, expiring("past", -time.Hour), expiring("while closed", time.Minute), expiring("in time", time.Hour))
	clock.add(2 * time.Minute)
	require.Equal(t, "in time", MailReader(t, hub).Next().MsgID)
	require.Len(t, History(t, hub.Store(), store.Query{}), 3)
}

func TestForgetAndDeliverAgain(t *testing.T) {
	clock, mail := newClock(), store.Product{App: "mail"}
	hub := Start(t, engine.Options{Home: Home(t, ""), Now: clock.now})
	Send(t, hub, Frame("mail", "a"))
	p := MailReader(t, hub)
	p.Ack(p.Next().Seq)
	require.NoError(t, engine.OpDeliverAgain.Do(t.Context(), hub, engine.DeliverAgainArgs{Product: mail, Seq: 1}))
	again := p.Next()
	require.Equal(t, []int64{2, 1}, []int64{again.Seq, again.AgainOf})
	require.ErrorContains(t, engine.OpForget.Do(t.Context(), hub, mail), "The product is connected")

	p.Drop()
	Await(t, "the product to go", func() bool { return !products(t, hub)[0].Connected })
	require.False(t, products(t, hub)[0].Away)
	clock.add(31 * day)
	require.True(t, products(t, hub)[0].Away)
	require.NoError(t, engine.OpForget.Do(t.Context(), hub, mail))
	require.Empty(t, products(t, Restart(t, hub)))
}

func TestBadProductsDisturbNobodyAndLeaveNothingBehind(t *testing.T) {
	hub := Hub(t, "")
	good := MailReader(t, hub)
	usage := func() (goroutines int, heap uint64) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return runtime.NumGoroutine(), stats.HeapAlloc
	}
	goroutines, heap := usage()

	stalled, endless := Reader(t, hub, `"appname":"mail","name":"never reads"`), Dial(t, hub.Home().Address)
	go func() {
		for chunk, err := make([]byte, 64<<10), error(nil); err == nil; {
			_, err = endless.Write(chunk)
		}
	}()
	require.Contains(t, endless.Line(), "the line is longer than 2 MiB")
	for i := range 20 { // far more than the pipe holds
		Send(t, hub, fmt.Sprintf(`{"appname":"mail","msgid":"%d","body":%q}`, i, strings.Repeat("x", 50<<10)))
	}
	for range 1000 {
		Reader(t, hub, `"appname":"chat"`).Drop()
	}
	require.Equal(t, IDs(0, 19), good.IDs(20))

	stalled.Drop()
	endless.Drop()
	Await(t, "goroutines and memory to return", func() bool {
		const testsOwnBuffers = 12 << 20
		g, h := usage()
		return g <= goroutines+2 && h < heap+testsOwnBuffers
	})
}

func FuzzPipeLine(f *testing.F) {
	for _, seed := range []string{`{"op":"subscribe","appname":"mail","after":-1,"store":1}`, `{"op":"ack","seq":}`, `{"op":"ack","seq":99999999999999999999}`,
		`{"op":"send","message":[{"msgid":1},2]}`, `{"op":"send"}`, `{"op":"again"}`, `{"op":"forget"}`, `{"op":"show"}`, "\x00\xff", "null"} {
		f.Add(seed)
	}
	hub := Hub(f, "")
	f.Fuzz(func(t *testing.T, line string) {
		if strings.Contains(line, "quit") {
			t.Skip("a command that is meant to stop the hub")
		}
		p := Dial(t, hub.Home().Address)
		go func() { _, _ = io.WriteString(p, line+"\n"+`{"op":"status"}`+"\n") }()
		for reply := ""; !strings.Contains(reply, `"pid"`); {
			reply = p.Line()
			require.True(t, json.Valid([]byte(reply)), reply)
		}
	})
}

func TestALiveProductGetsTheSameLinesAsALateOne(t *testing.T) {
	hub := Hub(t, "")
	live := Reader(t, hub, `"appname":"mail","uid":"a"`)
	var lines []string
	for i, fields := range []string{`"uid":"a"`, `"title":"完成\u0000\n","url":"u","priority":9,"markdown":true,"expires_at":99999999999`, `"body":null`} {
		Send(t, hub, fmt.Sprintf(`{"appname":"mail","uid":"b","msgid":%d}`, i), fmt.Sprintf(`{"appname":"mail","msgid":%d,%s}`, i, fields))
		lines = append(lines, live.Line())
	}
	late := Reader(t, hub, `"appname":"mail","uid":"a","name":"late"`)
	require.Equal(t, lines, []string{late.Line(), late.Line(), late.Line()})
}

func TestANewProductDoesNotGetWhatWasJustDeleted(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frame("mail", "deleted"))
	require.NoError(t, hub.Store().Delete(t.Context(), store.Query{}))
	product := Reader(t, hub, `"appname":"mail"`)
	Send(t, hub, Frame("other", "between"), Frame("mail", "new"))
	require.Equal(t, []string{"new"}, product.IDs(1))
}
