package websocket_test

import (
	"crypto/sha256"
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestCallsThatDifferOnlyInTheirWordsAreVersions(t *testing.T) {
	t.Parallel()
	note := func(words, object string) string {
		return `{"type":1,"target":"n","arguments":["` + words + `",` + object + `]}`
	}
	for identify, object := range map[string]string{"id+content": `{"msgid":1}`, "content": `{"door":1}`} {
		t.Run(identify, func(t *testing.T) {
			t.Parallel()
			backend := NewBackend(t)
			hub := Hub(t, backend.Source("protocol = 'signalr'\nidentify = '"+identify+"'"))
			door := records(note("open", object), note("shut", object), note("locked", object))
			acceptHub(t, backend).Send(door, door, records(note("last", `{"msgid":2}`)))
			Await(t, "all calls", func() bool { return hub.Status().New+hub.Status().Repeated == 7 })
			require.Equal(t, []string{"n: open", "n: shut", "n: locked", "n: last"}, awaitHistory(t, hub, 1))
			if identify == "content" {
				sum := sha256.Sum256([]byte(object))
				first := History(t, hub.Store(), store.Query{OldestFirst: true})[0]
				require.Equal(t, hex.EncodeToString(sum[:16]), first.MsgID, "format 2 has stored the call under this id")
			}
		})
	}
}
