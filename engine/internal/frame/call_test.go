package frame

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

func readCall(s config.Source, arguments string) (messages []store.Message, rejections []*Rejection) {
	for m, rejection := range NewReader(s).Read(Call{"Note", gjson.Parse(arguments).Array()}.Frame()) {
		if rejection != nil {
			rejections = append(rejections, rejection)
		} else {
			messages = append(messages, m)
		}
	}
	return messages, rejections
}

func TestCallsOfEveryShape(t *testing.T) {
	for arguments, want := range map[string][]string{ // each message's body, then its payload
		`[]`:                            {"Note", `"Note"`},
		`[null]`:                        {"Note", `"Note"`},
		`["Ann","Build ready",7]`:       {"Ann\nBuild ready\n7", `"Ann\nBuild ready\n7"`},
		`["words",{"from":"ann"}]`:      {"words", `{"from":"ann"}`},
		`["words",{}]`:                  {"words", `"words"`},
		`["words",["a"]]`:               {"words\n[\"a\"]", `"words\n[\"a\"]"`},
		`[{"body":"own"},"words"]`:      {"own", `{"body":"own"}`},
		`[[{"body":"a"},{"n":1}],"b"]`:  {"a", `{"body":"a"}`, "b", `{"n":1}`},
		`["{\"from\":\"ann\"}","text"]`: {"text", `{"from":"ann"}`},
		`[[]]`:                          nil,
	} {
		messages, rejections := readCall(config.Source{}, arguments)
		var got []string
		for _, m := range messages {
			require.Equal(t, "Note", m.App)
			got = append(got, m.Body, m.Payload)
		}
		require.Equal(t, want, got, arguments)
		require.Empty(t, rejections, arguments)
	}
}

func TestACallWithTooManyWords(t *testing.T) {
	byContent := config.Source{Identify: config.ByContent}
	messages, rejections := readCall(byContent, `[{"door":1},"`+strings.Repeat("x", MaxMessage+1)+`"]`)
	require.Len(t, messages, 1, "words that are too long do not take the object with them")
	require.Equal(t, ReasonTooLarge, rejections[0].Reason)
}

func TestARejectedCallIsReadAgainWithItsWords(t *testing.T) {
	messages, _ := readCall(config.Source{}, `["words",{"msgid":7}]`)
	_, rejections := readCall(config.Source{}, `["words",{"msgid":{"n":7}}]`)
	for path, rejection := range map[string]*Rejection{"msgid.n": rejections[0], "msgid": RejectReused(&messages[0])} {
		kept, err := json.Marshal(rejection.Envelope)
		require.NoError(t, err)
		var envelope Envelope
		require.NoError(t, json.Unmarshal(kept, &envelope))
		var got []string
		for m, rejection := range NewReader(config.Source{Fields: config.Fields{MsgID: path}}).Read(rejection.Input, envelope) {
			require.Nil(t, rejection)
			got = append(got, m.App, m.MsgID, m.Body)
		}
		require.Equal(t, []string{"Note", "7", "words"}, got)
	}
}
