package notify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// screen steps an announcer on a real hub, by a clock of the test's own. It
// stands for the system's service; the desktop tests use a real one.
type screen struct {
	t         *testing.T
	hub       *engine.WorkEngine
	announcer *Announcer
	now       time.Time

	absent  int   // it fails this many times first
	off     error // what it answers while toasts are turned off
	shown   []Toast
	showing map[string]Toast // by tag
}

func newScreen(t *testing.T, hub *engine.WorkEngine) *screen {
	s := &screen{t: t, hub: hub, now: time.Now(), showing: map[string]Toast{}}
	s.announcer = NewAnnouncer(hub, s)
	s.announcer.load(t.Context())
	return s
}

func (s *screen) Show(_ context.Context, t Toast) error {
	if s.off != nil {
		return s.off
	}
	if s.absent > 0 {
		s.absent--
		return errors.New("no service")
	}
	s.shown, s.showing[t.Tag] = append(s.shown, t), t
	return nil
}

func (s *screen) Remove(_ context.Context, tag string) { delete(s.showing, tag) }
func (*screen) Close()                                 {}

// pass steps only when the announcer has asked to be woken, as Run does.
func (s *screen) pass(d time.Duration) {
	end := s.now.Add(d)
	for {
		next := s.announcer.step(s.t.Context(), s.now)
		if next.IsZero() || next.After(end) {
			s.now = end
			return
		}
		s.now = next.Add(coalesceDelay)
	}
}

func (s *screen) send(frames ...string) {
	Send(s.t, s.hub, frames...)
	s.pass(0)
}

func (s *screen) titles() (titles []string) {
	for _, t := range s.showing {
		titles = append(titles, t.heading())
	}
	slices.Sort(titles)
	return titles
}

func titled(app, title, more string) string {
	return fmt.Sprintf(`{"appname":%q,"msgid":%q,"title":%[2]q%s}`, app, title, more)
}

func TestWhoIsNotifiedAndWhyNot(t *testing.T) {
	hub := Hub(t, "[[app]]\nappname = 'ci'\nmin_priority = 4\n[settings]\nnotify = { loud = 'always', spam = 'never' }")
	for _, fields := range []string{`"appname":"mail","uid":"alice"`, `"appname":"loud"`, `"appname":"tool","when_closed":"release"`} {
		Subscribe(t, hub.Home().Address, fields).Drop()
	}
	s := newScreen(t, restarted(t, hub))
	s.send(titled("mail", "claimed", `,"uid":"alice"`), titled("spam", "never", `,"priority":5`), titled("ci", "low", ""),
		titled("news", "expired", `,"expires_at":1`), titled("news", "least", `,"priority":1`),
		titled("mail", "nobody's", `,"uid":"bob"`), titled("loud", "always", ""), titled("tool", "released", ""))
	s.pass(10 * time.Second)
	require.Equal(t, []string{"loud · always", "mail · nobody's", "news · least", "tool · released"}, s.titles())
	require.Equal(t, []bool{true, false}, []bool{s.shown[0].Silent, s.shown[1].Silent})
	require.Equal(t, map[int64]store.Announcement{1: "taken", 2: "never", 3: "low", 5: "shown"}, Must(s.hub.Reader().Announcements(t.Context(), 1, 5))(t))
}

// restarted leaves every product closed.
func restarted(t *testing.T, hub *engine.WorkEngine) *engine.WorkEngine {
	t.Helper()
	require.NoError(t, hub.Close())
	return Start(t, engine.Options{Home: hub.Home()})
}

func TestAToastHasTheWholeTextAndItsAppsSettings(t *testing.T) {
	s, long := newScreen(t, Hub(t, "[[app]]\nappname = 'nas'\nlabel = 'Storage'\nsilent = true\nsticky = true")), strings.Repeat("x", 154)+"FAILED"
	s.send(titled("nas", "Backup", `,"tags":["tada"],"body":"nightly\nsda ok\n\u001b[31msdb bad","actions":[{"action":"broadcast"},{"action":"copy","label":"Code"}]`),
		`{"appname":"ci","msgid":1,"body":"`+long+`"}`)
	require.Equal(t, []Toast{
		{Tag: "s1", Title: "🎉 Backup", Body: "nightly\nsda ok\nsdb bad", App: "Storage", Click: link.Click{Seq: 1}, Buttons: []Button{{"Code", 2}}, Silent: true, Sticky: true},
		{Tag: "s2", Body: long, App: "ci", Click: link.Click{Seq: 2}},
	}, s.shown)
}

func TestAChattyAppNeitherDelaysNorHidesAnother(t *testing.T) {
	s := newScreen(t, Hub(t, ""))
	for i := 1; i <= 30; i++ {
		s.send(Frame("chat", fmt.Sprint(i)))
		if i == 10 || i == 20 {
			s.send(titled("pager", fmt.Sprint("fire ", i), `,"priority":5`), titled("mail", fmt.Sprint("letter ", i), ""))
			require.Subset(t, s.titles(), []string{fmt.Sprint("pager · fire ", i), fmt.Sprint("mail · letter ", i)})
		}
		s.pass(2 * time.Second)
		require.Greater(t, s.announcer.normal.oldestPending(), s.announcer.scanned-7, "none has waited 10 s")
	}
	s.pass(4 * time.Second)
	require.Len(t, s.showing, 2+1+4, "its summary is updated in place")
	require.Contains(t, s.titles(), "chat · 28 new messages")
}

func TestABacklogMakesAtMostThreeToasts(t *testing.T) {
	for name, appOf := range map[string]func(int) int{
		"one app": func(int) int { return 0 }, "50 in turn": func(i int) int { return i % 50 }, "50 one after another": func(i int) int { return i / 10 },
	} {
		for _, p := range []timing{normalTiming, urgentTiming} {
			for _, apart := range []time.Duration{0, time.Millisecond, 40 * time.Millisecond} {
				l, now, tags, total := newBatcher(p), time.Now(), map[string]bool{}, 0
				take := func() {
					for _, s := range l.take(now) {
						d := &cmp.Or(s.summary, &summary{}).group
						d.add(s.items...)
						tags[d.tag] = true
						total += len(s.items)
						require.LessOrEqual(t, now.Sub(s.items[0].arrived), p.maxDelay+coalesceDelay, name)
					}
				}
				for i := range 500 {
					l.add(item{key: store.Key{App: fmt.Sprint(appOf(i))}, seq: int64(i + 1), arrived: now})
					now = now.Add(apart)
					take()
				}
				for range 100 {
					now = now.Add(coalesceDelay)
					take()
				}
				require.Equal(t, 500, total, name)
				require.LessOrEqual(t, len(tags), 3, "%s, %s apart, %v", name, apart, p)
			}
		}
	}
}

func TestABacklogOutlastsAMissingServiceAndIsAnnouncedOnce(t *testing.T) {
	hub := Hub(t, "")
	require.NoError(t, engine.OpPause.Do(t.Context(), hub, engine.None{}))
	s := newScreen(t, hub)
	s.absent = 2
	s.send(slices.Concat(Frames("mail", 1, 40), Frames("chat", 1, 3), []string{titled("pager", "Fire", `,"priority":5`)})...)
	s.pass(time.Minute)
	require.Empty(t, s.shown)
	require.NoError(t, engine.OpResume.Do(t.Context(), hub, engine.None{}))
	s.pass(time.Minute)
	require.Equal(t, []string{"43 new messages", "pager · Fire"}, s.titles())
	require.Equal(t, "chat\nmail 40 · chat 3", s.shown[1].Body)

	s = newScreen(t, hub)
	s.send(titled("mail", "while closed", ""))
	require.Equal(t, []string{"mail · while closed"}, s.titles())
}

func TestWhenMuteOrQuietHoursEndOneSummarySaysWhatCame(t *testing.T) {
	span := time.Now().Add(-time.Hour).Format("15:04") + "-" + time.Now().Add(time.Hour).Format("15:04")
	s := newScreen(t, Hub(t, "[settings]\nquiet_hours = '"+span+"'"))
	s.send(titled("a", "high", `,"priority":4`), titled("a", "urgent", `,"priority":5`))
	require.NoError(t, engine.OpMute.Do(t.Context(), s.hub, time.Now().Add(3*time.Hour)))
	s.send(titled("a", "muted", `,"priority":5`))
	s.pass(2 * time.Hour)
	require.Equal(t, []string{"a · urgent"}, s.titles())

	s = newScreen(t, s.hub)
	s.pass(4 * time.Hour)
	require.Equal(t, []string{"a · 2 new messages"}, s.titles())
}

func TestAToastFollowsItsMessage(t *testing.T) {
	s := newScreen(t, Hub(t, ""))
	for _, title := range append(IDs(1, 20), "done") {
		s.send(titled("job", title, `,"collapse_key":"k"`))
		s.pass(time.Second)
		require.Len(t, s.showing, 1)
	}
	s.pass(10 * time.Second)
	require.Equal(t, []string{"job · done"}, s.titles())

	for i, end := range []string{"withdraw", "read"} {
		s.send(titled("job", end, `,"collapse_key":"k","collapse":"`+end+`"`))
		require.Empty(t, s.showing, end)
		s.pass(time.Minute)
		s.send(titled("job", fmt.Sprint("again ", i), `,"collapse_key":"k"`))
	}
	s.send(titled("code", "4821", fmt.Sprintf(`,"expires_at":%d`, s.now.Add(time.Minute).Unix())))
	require.Len(t, s.showing, 2)
	s.pass(2 * time.Minute)
	require.Equal(t, []string{"job · again 1"}, s.titles())
	require.NoError(t, engine.OpMarkRead.Do(t.Context(), s.hub, engine.MarkReadArgs{Query: store.Query{}, Read: true}))
	s.pass(0)
	require.Empty(t, s.showing)
}

func TestAClosedProductsLineSaysWhatWasShown(t *testing.T) {
	const fields = `"appname":"mail","when_closed":"notify"`
	hub := Hub(t, "")
	Subscribe(t, hub.Home().Address, fields).Drop()
	s := newScreen(t, restarted(t, hub))
	s.send(Frame("mail", "shown"))
	s.send(Frames("mail", 1, 5)...) // these still wait for their summary when the product opens
	p := Subscribe(t, hub.Home().Address, fields)
	s.pass(time.Minute)
	require.Len(t, s.shown, 1)
	require.Equal(t, []bool{true, false}, []bool{p.Next().Shown, p.Next().Shown})
}

func TestAnOutageIsToldOnceAndSleepDoesNotCount(t *testing.T) {
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) }))
	defer refusing.Close()
	hub := Hub(t, Source("websocket", "ws://push..test", "proxy = 'none'")+strings.Replace(Source("websocket", refusing.URL, ""), "office", "locked", 1))
	Await(t, "both to fail", func() bool { return hub.Status().Sources[0].Problem != nil && hub.Status().Sources[1].Problem != nil })
	s := newScreen(t, hub)
	s.pass(5 * time.Minute)
	s.now = s.now.Add(8 * time.Hour)
	s.pass(5 * time.Minute)
	require.Equal(t, []string{"No messages are arriving from locked"}, s.titles())
	s.pass(time.Hour)
	require.Len(t, s.shown, 2)
	require.Contains(t, s.shown[1].Body, "name was not found")
}
