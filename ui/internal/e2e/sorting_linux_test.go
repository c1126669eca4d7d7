package e2e

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestSelectingStarringDeletingAndUndoingInTheWindow(t *testing.T) {
	const sent = 30
	backend := NewBackend(t)
	d := newDesktop(t, backend.Source("ack = true")+"\n[settings.notify]\nmail = 'never'\n")
	d.startPanel()
	d.launch("--hidden")
	conn := backend.Accept()
	conn.Send(Frames("mail", 1, sent)...)
	conn.Acks(sent)
	d.click("Open history")
	d.awaitWindow(true)
	db := Must(store.OpenReadOnly(t.Context(), d.home.Database()))(t)
	defer db.Close()

	all, unread, starred := store.Query{}, store.Query{Unread: true}, store.Query{Starred: true}
	count := func(q store.Query) int64 { return Must(db.Count(t.Context(), store.Selection{Query: q}))(t) }
	do := func(input string) { d.command("xdotool", strings.Fields(input)...).start().succeeds() }
	once := func(input string, q store.Query, want int64) {
		do(input)
		Await(t, input, func() bool { return count(q) == want })
	}
	// Nothing tells when the window has caught up, so input that depends on that is repeated.
	until := func(input string, q store.Query, want int64) {
		Await(t, input, func() bool {
			do(input)
			return count(q) == want
		})
	}

	require.True(t, d.xdotool("windowactivate", "--sync"))
	until("key Up", unread, sent-1)
	once("key shift+Down shift+Down s", starred, 3)
	require.True(t, d.xdotool("mousemove", "--window", "%1", "350", "420"))
	once("keydown ctrl click 1 keyup ctrl key s", starred, 4)
	require.True(t, d.xdotool("mousemove", "--window", "%1", "350", "540"))
	once("click 3 key Down Down Return", starred, 5)

	do("keydown Delete")
	Await(t, "the held key to repeat", func() bool { return count(all) <= sent-3 })
	once("keyup Delete key ctrl+z", all, sent)
	require.GreaterOrEqual(t, count(unread), int64(sent-2), "only the one where the key stopped is read")

	until("key ctrl+a Delete", all, 0)
	until("key ctrl+z", all, sent)
	require.EqualValues(t, 5, count(starred))
}
