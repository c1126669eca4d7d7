package websocket

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzSTOMP(f *testing.F) {
	f.Add("MESSAGE\nmessage-id:a\\cb\ncontent-length:3\n\nx\x00y\x00\n", uint(20))
	f.Add("\r\nERROR\r\nmessage:no\r\n\r\n\x00RECEIPT\n\n\x00", uint(9))
	f.Add("LONGERTHANANYCOMMAND\n\n\x00", uint(18))
	f.Fuzz(func(t *testing.T, text string, cut uint) {
		whole, rest, err := cutFrame(text)
		require.True(t, strings.HasSuffix(text, rest))
		if err != nil || whole.command == "" {
			return
		}
		// No start of a good frame may be taken for a frame, or for a fault.
		start, _, err := cutFrame(text[:cut%uint(len(text)-len(rest))])
		require.NoError(t, err)
		require.Empty(t, start.command)
	})
}

func FuzzSocketIO(f *testing.F) {
	f.Add(`42/push,17["note",{"msgid":1}]`)
	f.Add(`451-["note",{"_placeholder":true,"num":0}]`)
	f.Add(`0{"sid":"a"}`)
	f.Fuzz(func(t *testing.T, text string) {
		p, ok := parsePacket(text)
		if !ok {
			return
		}
		require.True(t, strings.HasPrefix(text, p.kind) && strings.HasSuffix(text, p.id+p.data))
		_, isEvent := p.event([]string{"text", "\xff"})
		require.True(t, !isEvent || json.Valid([]byte(p.data)))
	})
}
