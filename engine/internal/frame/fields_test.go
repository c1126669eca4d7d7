package frame

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestWithNoBodyTheFirstUsualTextIsIt(t *testing.T) {
	for members, want := range map[string]string{
		`"message":"Washer done"`:                         "Washer done",
		`"description":"d","msg":"m","content":"c"`:       "c",
		`"text":"t","MESSAGE":"\u95e8"`:                   "门",
		`"Text":"other case","text":"exact"`:              "exact",
		`"body":null,"message":7,"text":" ","msg":"m"`:    "m",
		`"message":{"text":"nested"},"description":"top"`: "top",
		`"title":"Hi","message":"Hi"`:                     "",
		`"temperature":21.5`:                              "",
	} {
		for _, fields := range []config.Fields{{}, {Body: "data.words"}} {
			frame := `{"msgid":"a","appname":"x",` + members + `}`
			m := one(t, config.Source{Fields: fields}, frame)
			require.Equal(t, want, m.Body, members)
			require.Equal(t, frame, m.Payload)
		}
	}
	require.Equal(t, "b", one(t, config.Source{App: "x"}, `{"msgid":"a","message":"m","body":"b"}`).Body)
}
