package notify

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestWhatTheSystemHasTurnedOffIsNeitherShownNorRetried(t *testing.T) {
	const fields = `"appname":"mail","when_closed":"notify"`
	hub := Hub(t, "")
	Subscribe(t, hub.Home().Address, fields).Drop()
	s := newScreen(t, restarted(t, hub))
	for _, off := range []offError{{store.NotShownPolicy}, {store.NotShownOff}} {
		s.off = off
		s.send(Frame("mail", string(off.outcome)))
		s.pass(time.Minute)
	}
	s.off = nil
	s.send(titled("mail", "on again", ""))
	s.pass(time.Minute)
	require.Equal(t, []string{"mail · on again"}, s.titles())
	require.Equal(t, map[int64]store.Announcement{1: "policy", 2: "off", 3: "shown"}, Must(s.hub.Reader().Announcements(t.Context(), 1, 3))(t))
	p := Subscribe(t, hub.Home().Address, fields)
	require.Equal(t, []bool{false, false, true}, []bool{p.Next().Shown, p.Next().Shown, p.Next().Shown})
}
