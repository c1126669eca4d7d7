package notify

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// screen stands for the system's service; the desktop test uses a real one.
type screen struct {
	t      *testing.T
	toasts chan Toast
	absent atomic.Int64 // fails this many times first
}

func (s *screen) Show(_ context.Context, t Toast) error {
	if s.absent.Add(-1) >= 0 {
		return errors.New("no service")
	}
	s.toasts <- t
	return nil
}

func (*screen) Close() {}

func (s *screen) next() Toast {
	s.t.Helper()
	Await(s.t, "a toast", func() bool { return len(s.toasts) > 0 })
	return <-s.toasts
}

func newScreen(t *testing.T) *screen { return &screen{t: t, toasts: make(chan Toast, 100)} }

func (s *screen) announce(hub *engine.WorkEngine) (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	a := Announcer{Hub: hub, Toaster: s, Log: slog.New(slog.DiscardHandler), Pace: Pace{Settle: time.Millisecond, Calm: 50 * time.Millisecond, Longest: time.Hour}}
	running.Go(func() { a.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	s.t.Cleanup(stop)
	return stop
}

func titled(app, title, more string) string {
	return fmt.Sprintf(`{"appname":%q,"msgid":%q,"title":%[2]q%s}`, app, title, more)
}

func TestWhoIsNotified(t *testing.T) {
	hub, s := Hub(t, "[settings]\nnotify = { loud = 'always', spam = 'never' }"), newScreen(t)
	for _, fields := range []string{`"appname":"mail","uid":"alice"`, `"appname":"loud"`} {
		Subscribe(t, hub.Home().Address, fields).Drop()
	}
	Send(t, hub, titled("mail", "claimed", `,"uid":"alice"`), titled("mail", "claimed too", ""), titled("spam", "never", `,"priority":5`),
		titled("news", "silent", `,"priority":1`), titled("news", "expired", `,"expires_at":1`),
		titled("mail", "nobody's", `,"uid":"bob","body":"a\u001b\nb"`), titled("loud", "always", ""))
	s.announce(hub)
	require.Equal(t, Toast{Title: "nobody's", Body: "a b", App: "mail", Seq: 6, Priority: 3}, s.next())
	require.Equal(t, "always", s.next().Title)
}

func TestOnlyUrgentMessagesPassQuietHours(t *testing.T) {
	span := time.Now().Add(-time.Hour).Format("15:04") + "-" + time.Now().Add(time.Hour).Format("15:04")
	hub, s := Hub(t, "[settings]\nquiet_hours = '"+span+"'"), newScreen(t)
	s.announce(hub)
	Send(t, hub, titled("a", "high", `,"priority":4`), titled("a", "urgent", `,"priority":5`))
	require.Equal(t, "urgent", s.next().Title)
}

func TestMutedMessagesAreNotAnnouncedLater(t *testing.T) {
	hub, s := Hub(t, ""), newScreen(t)
	require.NoError(t, Mute(t.Context(), hub, time.Now().Add(time.Hour)))
	s.announce(hub)
	Send(t, hub, titled("a", "muted", `,"priority":5`))
	Await(t, "the announcer", func() bool { return savedNumber(t.Context(), hub, announcedState) == 1 })
	require.NoError(t, Mute(t.Context(), hub, time.Time{}))
	Send(t, hub, titled("a", "heard", ""))
	require.Equal(t, "heard", s.next().Title)
}

func TestABacklogIsOneSummaryAndIsAnnouncedOnce(t *testing.T) {
	hub, s := Hub(t, ""), newScreen(t)
	Send(t, hub, append(Frames("mail", 1, 40), titled("pager", "Fire", `,"priority":5`), Frame("mail", "last"))...)
	s.absent.Store(2)
	stop := s.announce(hub)
	require.Equal(t, Toast{Title: "42 new messages", Body: "Fire\nmail 41 · pager 1", Priority: 5}, s.next())
	stop()

	Send(t, hub, titled("mail", "while closed", ""))
	s.announce(hub)
	require.Equal(t, "while closed", s.next().Title)
}

func TestPauseHoldsNotificationsBack(t *testing.T) {
	hub, s := Hub(t, ""), newScreen(t)
	hub.SetPaused(true)
	s.announce(hub)
	Send(t, hub, Frames("mail", 1, 30)...)
	require.Empty(t, s.toasts)
	hub.SetPaused(false)
	require.Equal(t, "30 new messages", s.next().Title)
}

func TestTextStaysTextInAWindowsToast(t *testing.T) {
	const hostile = `A & B <c> "d" $(x) ]]>`
	var parsed struct {
		Launch string   `xml:"launch,attr"`
		Texts  []string `xml:"visual>binding>text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(toastXML(Toast{Title: hostile, Body: "</text>", App: "ms-resource:x"}, `a&"b`)), &parsed))
	require.Equal(t, `a&"b`, parsed.Launch)
	require.Equal(t, []string{"\u200b" + hostile, "\u200b</text>", "\u200bms-resource:x"}, parsed.Texts)
}
