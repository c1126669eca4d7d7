package notify

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// revisable returns messages that each have their title as their collapse key.
func revisable(titles ...string) (frames []string) {
	for _, title := range titles {
		frames = append(frames, titled("chat", title, fmt.Sprintf(`,"collapse_key":%q`, title)))
	}
	return frames
}

func withdrawal(key string) string {
	return titled("chat", "withdraw "+key, fmt.Sprintf(`,"collapse_key":%q,"collapse":"withdraw"`, key))
}

func (s *screen) texts() (texts []string) {
	for _, t := range s.showing {
		texts = append(texts, t.Title+": "+t.Body)
	}
	return texts
}

func TestASummaryLeavesOutWhatWentWhileItWaited(t *testing.T) {
	s := newScreen(t, Hub(t, ""))
	s.send(append(revisable("a", "b", "c", "withdrawn", "deleted"), titled("chat", "expired", fmt.Sprintf(`,"expires_at":%d`, s.now.Unix()+2)))...)
	require.NoError(t, engine.OpDelete.Do(t.Context(), s.hub, store.One(5)))
	s.send(withdrawal("withdrawn"))
	s.pass(time.Minute)
	require.Len(t, s.shown, 1)
	require.Equal(t, []string{"3 new messages: c"}, s.texts())
	require.Equal(t, map[int64]store.Announcement{3: "summary", 4: "gone", 6: "gone"}, Must(s.hub.Reader().Announcements(t.Context(), 3, 6))(t))
}

func TestAShownSummaryLosesTheTextOfAMessageThatGoes(t *testing.T) {
	s := newScreen(t, Hub(t, ""))
	s.send(append(revisable("a", "b", "c", "d"), titled("chat", "secret", `,"collapse_key":"secret","priority":4`))...)
	s.pass(4 * time.Second)
	require.Equal(t, []string{"5 new messages: secret"}, s.texts())
	s.send(withdrawal("secret"))
	require.Equal(t, []string{"4 new messages: d"}, s.texts())
	require.True(t, s.shown[1].Silent)

	s.send(titled("chat", "code", fmt.Sprintf(`,"expires_at":%d`, s.now.Unix()+30)))
	s.pass(4 * time.Second)
	require.Equal(t, []string{"5 new messages: code"}, s.texts(), "the burst goes on without it")
	s.pass(time.Minute)
	require.Equal(t, []string{"4 new messages: d"}, s.texts())

	shown := len(s.shown)
	require.NoError(t, engine.OpMute.Do(t.Context(), s.hub, s.now.Add(time.Hour)))
	s.send(withdrawal("d"))
	require.Empty(t, s.showing)
	require.Len(t, s.shown, shown, "nothing pops up while muted")
}

func TestAQuitAfterARevisionLeavesNothingUnannounced(t *testing.T) {
	t.Run("in a burst", func(t *testing.T) {
		s := newScreen(t, Hub(t, ""))
		s.send(revisable("job", "a", "b", "c")...)
		s.send(titled("chat", "done", `,"collapse_key":"job"`))
		require.Empty(t, s.shown)
		s = newScreen(t, restarted(t, s.hub))
		s.pass(time.Minute)
		require.Equal(t, []string{"4 new messages: done"}, s.texts())
	})
	t.Run("that waits to replace a toast", func(t *testing.T) {
		s := newScreen(t, Hub(t, ""))
		s.send(revisable("job")...)
		s.send(titled("chat", "done", `,"collapse_key":"job"`))
		require.Equal(t, []string{"chat · job"}, s.titles())
		s = newScreen(t, restarted(t, s.hub))
		s.pass(time.Minute)
		require.Equal(t, []string{"chat · done"}, s.titles())
	})
}

func TestASummaryNamesItsThreeBusiestApps(t *testing.T) {
	s := newScreen(t, Hub(t, ""))
	s.send(slices.Concat(Frames("a", 1, 1), Frames("d", 1, 3), Frames("c", 1, 3), Frames("e", 1, 5), Frames("b", 1, 2))...)
	s.pass(time.Minute)
	require.Equal(t, []string{"14 new messages: b\ne 5 · c 3 · d 3 · …"}, s.texts())

	require.NoError(t, engine.OpMarkRead.Do(t.Context(), s.hub, engine.MarkReadArgs{Query: store.Query{After: 1}, Read: true}))
	s.pass(0)
	require.Len(t, s.showing, 1, "one of its messages is unread")
	require.NoError(t, engine.OpMarkRead.Do(t.Context(), s.hub, engine.MarkReadArgs{Query: store.One(1), Read: true}))
	s.pass(0)
	require.Empty(t, s.showing)
}
