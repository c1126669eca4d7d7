package notify

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func (s *screen) muteApp(app string, d time.Duration) {
	require.NoError(s.t, engine.OpMuteApp.Do(s.t.Context(), s.hub, engine.MuteAppArgs{App: app, Until: s.now.Add(d)}))
}

func TestSilenceLooksAtWhatAPersonSees(t *testing.T) {
	t.Parallel()
	s := newScreen(t, Hub(t, "[[app]]\nappname = 'ci'\nsilence = ['Nightly run', 'ПРОВЕРКА', 'cron']"))
	silenced := []string{
		titled("ci", "NIGHTLY RUN failed", `,"priority":5`),
		titled("ci", "long", `,"body":"`+strings.Repeat("x ", 5000)+`nightly\nrun"`),
		titled("ci", "styled", `,"markdown":true,"body":"**nightly** run"`),
		titled("ci", "coloured", `,"body":"night\u001b[31mly run"`),
		titled("ci", "проверка", ""),
		titled("ci", "tagged", `,"tags":["cron"]`),
		`{"appname":"ci","msgid":"data","job":"nightly run"}`,
	}
	s.send(silenced...)
	s.send(titled("ci", "payload", `,"job":"cron"`), titled("ci", "link", `,"markdown":true,"body":"[log](https://example.com/cron)"`),
		titled("ci", "nightly", `,"body":"run"`), titled("other", "cron", ""))
	s.pass(time.Minute)
	require.Equal(t, []string{"ci · 3 new messages", "other · cron"}, s.titles())
	outcomes := Must(s.hub.Reader().Announcements(t.Context(), 1, 100))(t)
	for i, frame := range silenced {
		require.Equal(t, store.NotShownSilenced, outcomes[int64(i+1)], frame)
	}
}

func TestEachMutedAppGetsItsSummaryWhenItsOwnMuteEnds(t *testing.T) {
	t.Parallel()
	s := newScreen(t, Hub(t, "[[app]]\nappname = 'a'\nsilence = ['noise']\n[settings]\nnotify = { b = 'always' }"))
	s.muteApp("a", time.Hour)
	s.muteApp("b", 3*time.Hour)
	s.muteApp("c", time.Hour)
	s.send(titled("b", "1", `,"priority":5`), titled("b", "2", ""), titled("b", "3", ""),
		titled("a", "1", ""), titled("a", "2", ""), titled("a", "noise", ""), titled("c", "1", ""), titled("free", "1", ""))
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), s.hub, engine.MuteAppArgs{App: "c", ForGood: true}))
	s.pass(time.Minute)
	require.Equal(t, []string{"free · 1"}, s.titles())

	s = newScreen(t, restarted(t, s.hub))
	s.send(titled("b", "4", ""))
	require.Empty(t, s.titles())
	s.pass(2 * time.Hour)
	require.Equal(t, []string{"a · 2 new messages"}, s.titles())
	s.pass(2 * time.Hour)
	require.Equal(t, []string{"a · 2 new messages", "b · 4 new messages"}, s.titles())
}

func TestAMuteAlsoHoldsWhileAProductIsClosed(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	const fields = `"appname":"chat","when_closed":"notify"`
	Subscribe(t, hub.Home().Address, fields).Drop()
	s := newScreen(t, restarted(t, hub))
	s.send(titled("chat", "heard", ""))
	s.muteApp("chat", time.Hour)
	s.send(titled("chat", "missed", ""))
	s.pass(time.Minute)
	require.Equal(t, map[int64]store.Announcement{1: store.ShownAlone, 2: store.NotShownMuted}, Must(s.hub.Reader().Announcements(t.Context(), 1, 2))(t))

	Subscribe(t, s.hub.Home().Address, fields)
	s.pass(2 * time.Hour)
	require.Len(t, s.shown, 1, "the product has it now, so there is no summary")
}
