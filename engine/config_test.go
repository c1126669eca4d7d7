package engine_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func acking(name string, backend *Backend, more string) string {
	return "[[source]]\nname = '" + name + "'\nkind = 'websocket'\nack = true\nurl = '" + backend.URL + "'\n" + more + "\n"
}

func states(hub *engine.WorkEngine) string {
	var all []string
	for _, s := range hub.Status().Sources {
		all = append(all, s.Name+" "+s.State)
	}
	return strings.Join(all, ", ")
}

func TestASlowGoodbyeHoldsUpOnlyItsOwnSource(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"slow", "renamed"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			slow, other := NewBackend(t), NewBackend(t)
			hub := Hub(t, acking("slow", slow, ""))
			deaf := slow.Accept()
			for _, id := range IDs(1, 200) { // each gives the backend more time
				deaf.Send(Frame("mail", id))
				deaf.Acks(1)
			}
			edited := acking(name, slow, "appname = 'mail'")
			for _, text := range []string{edited, edited + acking("other", other, "")} {
				Replace(t, hub.Home().Config, text)
				require.NoError(t, engine.OpReload.Do(t.Context(), hub, engine.None{}))
			}
			news := other.Accept()
			defer news.Drop()
			news.Send(Frame("news", "1"))
			Await(t, "the other's message", func() bool { return hub.Status().New == 201 })
			require.Equal(t, name+" connecting, other connected", states(hub))

			deaf.Drop()
			next := slow.Accept()
			defer next.Drop()
			next.Send(Frame("mail", "last"))
			Await(t, "the edited source's message", func() bool { return hub.Status().New == 202 })
		})
	}
}
