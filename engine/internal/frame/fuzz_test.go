package frame

import (
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// requireWritable checks that a message can be written to a product, as one line of JSON.
func requireWritable(t *testing.T, m *store.Message) {
	t.Helper()
	require.Nil(t, CheckKey(m.Key, m.Payload))
	require.True(t, json.Valid([]byte(m.Payload)) && utf8.ValidString(m.Payload), m.Payload)
	require.NotContains(t, m.Payload, "\n")
}

// Socket.IO, SignalR, Action Cable and GraphQL all hand over their messages as calls.
func FuzzCall(f *testing.F) {
	for _, seed := range []string{`["lab",{"body":"a"},7]`, `["{\"body\":\"a\"}"]`, `[[{"msgid":1},2],null,""]`, `["a","b\nc"]`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, arguments string) {
		if !json.Valid([]byte(arguments)) { // each protocol rejects these first
			return
		}
		call := Call{Name: "note", Arguments: gjson.Parse(arguments).Array()}
		for m, rejection := range NewReader(config.Source{Name: "office"}).Read(call.Frame()) {
			if rejection == nil {
				requireWritable(t, &m)
			}
		}
	})
}

func FuzzListedReply(f *testing.F) {
	for _, seed := range []string{`{"data":[{"n":1,"body":"a"},"b",null]}`, `{"data":null}`, "[ ]", `{"data":"[{\"n\":2}]"}`, "GIF89a\x00", "{\"n\":\"\xb4\xc5\"}"} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, reply string, gbk bool) {
		s := config.Source{Name: "office", Identify: config.ByContent, Fields: config.Fields{List: "data", Cursor: "n"}}
		if gbk {
			s.Encoding = "gbk"
		}
		reader := NewReader(s)
		for m, rejection := range reader.Read(reply, Envelope{}) {
			cursor := reader.CursorOf(&m, rejection)
			if rejection == nil {
				requireWritable(t, &m)
				require.True(t, utf8.ValidString(cursor))
			}
		}
	})
}

func FuzzPropose(f *testing.F) {
	f.Add(`{"type":"hello"}`, `{"data":{"id":7,"text":"Disk is full","app":"mail"}}`)
	f.Add(`{"event":"pusher:connection_established","data":"{}"}`, `{"items":[{"a.b":1,"uuid":"x"}]}`)
	f.Add(`0{"sid":"a"}`, "plain words")
	f.Fuzz(func(t *testing.T, first, second string) {
		s := config.Source{Name: "office", Kind: "websocket", URL: "wss://push.example.com"}
		heard := Recording{Frames: []string{first, second}, Samples: []Sample{{Text: first, Rejected: true}, {Text: second, Rejected: true}}}
		proposal, _ := Propose(s, Evidence{First: heard, Second: heard})
		_, err := proposal.Checked()
		require.NoError(t, err, "what is proposed can be saved")
	})
}
