package frame

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// outcomes gives each message's msgid, and each rejection's reason.
func outcomes(frame string) (all []string) {
	for m, rejection := range NewReader(config.Source{}).Read(frame, Envelope{}) {
		if rejection != nil {
			m.MsgID = rejection.Reason
		}
		all = append(all, m.MsgID)
	}
	return all
}

func one(t *testing.T, s config.Source, frame string) (m store.Message) {
	t.Helper()
	for read, rejection := range NewReader(s).Read(frame, Envelope{}) {
		require.Nil(t, rejection)
		m = read
	}
	return m
}

const a, b = `{"msgid":"a","appname":"x"}`, `{"msgid":"b","appname":"x"}`

func TestEveryFormOfAFrame(t *testing.T) {
	pretty := "{\r\n  \"MsgID\" : \"a\",\r\n  \"APPNAME\": \"x\"\r\n}\r\n"
	for _, frame := range []string{
		a + "\n" + b, a + "\r\n\r\n" + b + "\r\n", a + b, "\ufeff [" + a + ", " + b + "]", "[" + a + "]\n[" + b + "]", pretty + b, "[\n" + pretty + ",\n" + b + "\n]",
		a + "\npong\n" + `{"type":"ping"}` + "\n" + b,
	} {
		require.Equal(t, []string{"a", "b"}, outcomes(frame), frame)
	}
}

func TestOnlyAKeepAliveIsPassedOver(t *testing.T) {
	for _, frame := range []string{
		"", "pong", `"pong"`, "[]", "{}", `{"type":"ping"}`, `{"op":"heartbeat","ts":1790000000}`, `{"event":"pusher:ping","data":{}}`, `{"ping":"a81f"}`,
		`{"ping":1790000000123}`, `{"type":"ping","message":1790000000}`, `{"type":"pong","seq":7,"connectionId":"k9"}`, `{"event":"ping","data":"{}"}`,
		`{"type":"heartbeat","data":{"server_time":"2026-09-21 14:13:20"}}`, `{"jsonrpc":"2.0","method":"ping","id":4}`, `{"heartbeat":true}`,
	} {
		require.Empty(t, outcomes(frame), frame)
	}
	for frame, reason := range map[string]string{
		`{"type":"push","push":{"title":"Parcel"}}`: ReasonNoID, `{"type":"ping","text":"host is down"}`: ReasonNoID, `{"msgid":null,"appname":null}`: ReasonNoID,
		`{"ping":12.3,"download":93.1}`: ReasonNoID, `{"type":"heartbeat","disk_full":true}`: ReasonNoID, `{"ping":12.3}`: ReasonNoID,
		`{"ping":"timeout"}`: ReasonNoID, `{"heartbeat":false}`: ReasonNoID, `{"type":"ping","errors":3}`: ReasonNoID, `{"type":"ping","code":"500"}`: ReasonNoID,
		`{"type":"ping","data":{"load":9}}`: ReasonNoID, `{"type":"ping","topic":"disk is full"}`: ReasonNoID, "null": ReasonNotObject,
		`{"type":"heartbeat","response_time":"timeout"}`: ReasonNoID, `{"type":"ping","count":"exceeded"}`: ReasonNoID,
		"disk full": ReasonNotJSON, "disk\nfull": ReasonNotJSON, "42": ReasonNotObject, `["a","b"]`: ReasonNotObject,
	} {
		require.Equal(t, []string{reason}, outcomes(frame), frame)
		require.NotEmpty(t, Cure(reason))
	}
}

func TestAnUnusableMessageLeavesItsNeighbours(t *testing.T) {
	for bad, reason := range map[string]string{
		`{"appname":"x"}`: ReasonNoID, `{"msgid":"","appname":"x"}`: ReasonNoID, `{"msgid":1}`: ReasonNoApp, `{"msgid":true,"appname":"x"}`: ReasonKeyType,
		`{"msgid":1,"appname":"x","uid":[]}`: ReasonKeyType,
		`{"msgid":"\ud800","appname":"x"}`:   ReasonNotUTF8, `{"msgid":1,}`: ReasonNotJSON, `{“msgid”:1}`: ReasonNotJSON,
	} {
		require.Equal(t, []string{"a", reason, "b"}, outcomes(a+"\n"+bad+"\n"+b), bad)
		require.Equal(t, []string{"a", reason, "b"}, outcomes("["+a+","+bad+","+b+"]"), bad)
	}
	gbk := "{\"msgid\":\"\xb4\xc5\",\"appname\":\"x\"}"
	require.Equal(t, []string{"a", "b", ReasonNotUTF8}, outcomes("["+a+","+gbk+","+b+","+gbk+"]"), "the frame is rejected once")
	require.Equal(t, []string{"a", ReasonNotJSON, "b"}, outcomes(a+"\n"+`{"msgid":"cut`+"\n"+b))
}

func TestTextThatIsUTF8ByChanceWaitsWithItsFrame(t *testing.T) {
	frame := func(bodies ...string) (lines string) {
		for i, body := range bodies {
			lines += `{"msgid":"` + string(rune('a'+i)) + `","appname":"x","body":"` + body + "\"}\n"
		}
		return lines
	}
	// The GBK for 状态 is also UTF-8, for two signs that mean nothing.
	gbk := frame("\xb3\xc9\xb9\xa6", "\xd7\xb4\xcc\xac", "plain", "\xb8\xe6\xbe\xaf")
	require.Equal(t, []string{"c", ReasonNotUTF8}, outcomes(gbk))

	var bodies []string
	for _, kept := range NewReader(config.Source{}).Read(gbk, Envelope{}) {
		if kept == nil {
			continue
		}
		for m, rejection := range NewReader(config.Source{Encoding: "gbk"}).Read(kept.Input, kept.Envelope) {
			require.Nil(t, rejection)
			bodies = append(bodies, m.Body)
		}
	}
	require.Equal(t, []string{"成功", "状态", "告警"}, bodies)

	require.Equal(t, []string{"a", ReasonNotUTF8}, outcomes(frame("café", "caf\xc3")), "UTF-8 that was cut")
	require.Equal(t, []string{"a", ReasonNotUTF8}, outcomes(frame("状态", "状\xe6", "状\xe6\x80")))
}

func TestUTF16IsRejectedVisibly(t *testing.T) {
	little, big := strings.Join(strings.Split(a, ""), "\x00")+"\x00", "\x00"+strings.Join(strings.Split(a, ""), "\x00")
	for _, frame := range []string{"\xff\xfe" + little, "\xfe\xff" + big, little, big} {
		require.Equal(t, []string{ReasonNotUTF8}, outcomes(frame))
	}
}

func TestBothSidesOfEachLimit(t *testing.T) {
	sized := func(size int) string {
		const empty = `{"msgid":"a","appname":"x","body":""}`
		return strings.Replace(empty, `""`, `"`+strings.Repeat("x", size-len(empty))+`"`, 1)
	}
	nested := func(depth int) string {
		return `{"msgid":"a","appname":"x","n":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
	}
	keyed := func(part string) func(int) string {
		return func(size int) string {
			text, _ := json.Marshal(map[string]string{"msgid": "a", "appname": "x", "uid": "u"})
			old := map[string]string{"msgid": `"a"`, "appname": `"x"`, "uid": `"u"`}[part]
			return strings.Replace(string(text), old, `"`+strings.Repeat("k", size)+`"`, 1)
		}
	}
	for _, limit := range []struct {
		make   func(int) string
		most   int
		reason string
	}{{sized, 1 << 20, ReasonTooLarge}, {nested, 64, ReasonTooDeep}, {keyed("msgid"), 1024, ReasonKeyTooLong}, {keyed("appname"), 1024, ReasonKeyTooLong}, {keyed("uid"), 1024, ReasonKeyTooLong}} {
		require.NotEmpty(t, one(t, config.Source{}, limit.make(limit.most)).MsgID)
		require.Equal(t, []string{limit.reason, "b"}, outcomes(limit.make(limit.most+1)+"\n"+b))
	}
}

func TestValues(t *testing.T) {
	with := func(fields string) store.Message {
		return one(t, config.Source{}, `{"msgid":"a","appname":"x",`+fields+`}`)
	}
	for raw, want := range map[string]string{"42": "42", `"42"`: "42", "18446744073709551617": "18446744073709551617", "1.50": "1.50", "1e3": "1e3", `" A\u00e9"`: " Aé", "null": ""} {
		require.Equal(t, want, with(`"uid":`+raw).UID)
	}
	for raw, want := range map[string]int{"1": 1, "5": 5, "0": 1, "6": 5, `"4"`: 4, "null": 3, `"high"`: 4, `"critical"`: 5, `"Warning"`: 4, `"info"`: 3, `"min"`: 1} {
		require.Equal(t, want, with(`"priority":`+raw).Priority, raw)
	}
	for _, raw := range []string{"1790000000", "1790000000000", "1790000000000000", "1790000000000000000", time.Unix(1790000000, 0).Format(`"2006-01-02 15:04:05"`), `"1790000000"`, `"2026-09-21T22:13:20+08:00"`, `"2026-09-21T22:13:20+0800"`, `"2026-09-21T14:13:20.5Z"`} {
		require.EqualValues(t, 1790000000, with(`"expires_at":`+raw).ExpiresAt, raw)
		require.EqualValues(t, 1790000000, with(`"sent_at":`+raw).SentAt, raw)
	}
	require.Zero(t, with(`"expires_at":"soon"`).ExpiresAt)
	require.Empty(t, with(`"title":null`).Title)
	require.Equal(t, []string{"a", "b"}, with(`"tags":"a, b"`).Tags)
	require.Equal(t, "https://a", with(`"attachment":"https://a"`).Attachment)
	require.Equal(t, &extra.File{Name: "a.png", Size: 3}, with(`"attachment":{"url":"https://a","name":"a.png","size":3}`).File)
	require.Zero(t, with(`"actions":"none","icon":7,"collapse":"withdraw"`).Fields, "odd fields cost nothing")
	require.Equal(t, "exact", with(`"TITLE":"other","title":"exact","Title":"other"`).Title)
}

func TestFieldMapping(t *testing.T) {
	s := config.Source{App: "fallback", Fields: config.Fields{MsgID: "data.id", App: "data.app", Body: "data.parts.1"}}
	m := one(t, s, `{"msgid":"not this","Data":{"ID":7,"parts":["no","yes"]}}`)
	require.Equal(t, "fallback 7 yes", fmt.Sprint(m.App, " ", m.MsgID, " ", m.Body))
	require.Empty(t, one(t, s, `{"type":"ping"}`).MsgID)
}

// payloads has each message's payload, or why there is none.
func payloads(s config.Source, frame string) (all []string) {
	for m, rejection := range NewReader(s).Read(frame, Envelope{}) {
		if rejection != nil {
			all = append(all, rejection.Reason)
		} else {
			all = append(all, m.Payload)
		}
	}
	return all
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		a, "[" + a + ",[" + b + "],1]", "{\n\"msgid\":\n1", `{"msgid":"\`, "\ufeff[\"", "{\"a\":{\n" + a, `{"msgid":-0.0e1,"appname":"\ud83c\udf89","expires_at":1e999}`,
		`{"a":01}`, `{"a":"\x"}`, "{\"a\":\"0123456789\t\"}", `{"a":1,}`, `{1:2}`, `{"a" 1}`, `[tru]`, `{"a":[1 2]}`, `{"a":1"b"}`,
		a + a, `{"msgid":"1","appname":"a","b":[1, 2]}`, "{\"msgid\":\"\xff\",\"appname\":\"a\"}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, frame string) {
		if strings.Count(frame, "{")+strings.Count(frame, "[") <= MaxDepth {
			v := validator{text: frame}
			require.Equal(t, json.Valid([]byte(frame)), v.space(v.value(v.space(0), 0)) == len(frame), "the validator agrees with encoding/json")
		}
		general := config.Source{Fields: config.Fields{List: "no such list"}}
		require.Equal(t, payloads(general, frame), payloads(config.Source{}, frame), "reading in one pass changes nothing")
		for m, rejection := range NewReader(config.Source{}).Read(frame, Envelope{}) {
			if rejection != nil {
				require.True(t, utf8.ValidString(rejection.Excerpt))
				continue
			}
			require.True(t, json.Valid([]byte(m.Payload)) && utf8.ValidString(m.Payload), m.Payload)
			require.NotContains(t, m.Payload, "\n")
			require.Equal(t, m, one(t, config.Source{}, m.Payload), "the payload says the same again")
		}
	})
}

func TestTheDataOfAKeepAliveIsATimeOrACounter(t *testing.T) {
	for _, data := range []string{"", "7", "pong", "1790000000.25", "2026-09-21 14:13:20.5+00:00", "14:13:20", `{"time":"2026-09-21T14:13:20Z"}`} {
		require.True(t, IsBookkeeping(data), data)
	}
	for _, data := range []string{"12.3", "down", "🔥", `{"disk_full":true}`} {
		require.False(t, IsBookkeeping(data), data)
	}
}
