package inbox_test

import (
	"fmt"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func (u *user) withShift(keys ...fyne.KeyName) {
	shift := &fyne.KeyEvent{Name: desktop.KeyShiftLeft}
	u.inbox.Rows().KeyDown(shift)
	u.Press(keys...)
	u.inbox.Rows().KeyUp(shift)
}

// holdDelete types the key this many times, and then lets it go.
func (u *user) holdDelete(times int) {
	for range times {
		u.Press(fyne.KeyDelete)
	}
	u.inbox.Rows().KeyUp(&fyne.KeyEvent{Name: fyne.KeyDelete})
}

type listRow interface {
	fyne.Widget
	fyne.Tappable
	fyne.SecondaryTappable
	desktop.Mouseable
}

func (u *user) row(title string) listRow {
	return windowtest.Find(u.User, title, func(r listRow) bool {
		for _, o := range test.LaidOutObjects(r) {
			if line, ok := o.(*widgets.Line); ok && line.Text == title {
				return true
			}
		}
		return false
	})
}

func (u *user) clickRow(title string, held fyne.KeyModifier) {
	row := u.row(title)
	row.MouseDown(&desktop.MouseEvent{Modifier: held})
	row.Tapped(&fyne.PointEvent{})
}

func (u *user) opened(seq int64) {
	u.Await(fmt.Sprint("message ", seq, " to be open"), func() bool { return u.inbox.OpenSeq() == seq })
}

func (u *user) awaitCount(t *testing.T, hub *engine.WorkEngine, q store.Query, want int64) {
	t.Helper()
	u.Await(fmt.Sprintf("%d of %+v", want, q), func() bool {
		return Must(hub.Store().Count(t.Context(), store.Selection{Query: q}))(t) == want
	})
}

func TestSelectingManyByKeysAndClicks(t *testing.T) {
	hub := windowtest.HubWith(t, 6)
	u := open(t, hub)
	u.listed("6", "5", "4", "3", "2", "1")
	u.Press(fyne.KeyDown)
	u.withShift(fyne.KeyDown, fyne.KeyDown, fyne.KeyDown, fyne.KeyUp)
	u.Sees("3 selected")
	u.clickRow("Letter 1.", fyne.KeyModifierShortcutDefault)
	u.Sees("4 selected")
	u.clickRow("Letter 5.", fyne.KeyModifierShortcutDefault)
	u.Sees("3 selected")
	u.Click("Star")
	u.awaitCount(t, hub, store.Query{Starred: true}, 3)
	u.Click("Mark read")
	u.awaitCount(t, hub, store.Query{Unread: true}, 3)
	u.Click("Delete")
	u.listed("5", "3", "2")
	u.Sees("3 messages deleted")
	u.Click("Undo")
	u.listed("6", "5", "4", "3", "2", "1")

	u.clickRow("Letter 2.", 0)
	u.clickRow("Letter 5.", fyne.KeyModifierShift)
	u.Sees("4 selected")
	u.Press(fyne.KeyEscape)
	u.SeesNo("selected")
}

func TestSelectAllCoversAllThatMatchesAndHadArrived(t *testing.T) {
	const stored = 3 * inbox.RowsPerSide
	hub := windowtest.HubWith(t, stored)
	u := open(t, hub)
	u.Tick("Unread")
	u.Sees("Letter 900.")
	u.Await("the rows", func() bool { return !u.inbox.Loading() })
	u.Press(fyne.KeyDown) // which reads it, and leaves it listed
	u.awaitCount(t, hub, store.Query{Unread: true}, stored-1)
	u.inbox.TypedShortcut(&fyne.ShortcutSelectAll{})
	u.Sees("900 selected")
	Send(t, hub, Frame("mail", "late"))
	u.Await("the late one", func() bool { return u.inbox.Items()[0].MsgID == "late" })
	u.holdDelete(3)
	u.Sees("900 messages deleted")
	u.listed("late")
	u.inbox.TypedShortcut(&fyne.ShortcutUndo{})
	u.awaitCount(t, hub, store.Query{}, stored+1)
}

func TestAHeldDeleteKeyIsUndoneAsOne(t *testing.T) {
	hub := windowtest.HubWith(t, 6)
	u := open(t, hub)
	u.listed("6", "5", "4", "3", "2", "1")
	u.Press(fyne.KeyDown)
	u.holdDelete(1)
	u.Sees("1 message deleted")
	u.holdDelete(3)
	u.Sees("3 messages deleted")
	u.listed("2", "1")
	u.inbox.TypedShortcut(&fyne.ShortcutUndo{})
	u.listed("5", "4", "3", "2", "1")
	u.opened(5)
	u.awaitCount(t, hub, store.Query{Unread: true}, 3) // 4 and 3 only flew by

	u.holdDelete(2)
	u.inbox.TypedShortcut(&fyne.ShortcutUndo{}) // before the hub has answered
	u.opened(5)
	u.listed("5", "4", "3", "2", "1")
	u.Sees("1 message deleted")
	u.inbox.ExpireUndo()
	u.SeesNo("Undo")
}

func TestClearKeepsStarredMessagesAndSaysSo(t *testing.T) {
	u := open(t, windowtest.HubWith(t, 3))
	u.listed("3", "2", "1")
	u.SeesNo("Starred")
	u.Press(fyne.KeyDown, fyne.KeyDown)
	test.Type(u.inbox.Rows(), "s")
	u.Sees("Starred")
	u.menu("Clear")
	u.Sees("2 deleted, 1 starred kept")
	u.listed("2")
	u.Click("Undo")
	u.listed("3", "2", "1")
	u.Tick("Starred")
	u.listed("2")
}

func TestClearingASearchSparesTheRevisionsOfOtherMessages(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, `{"appname":"ci","msgid":"v1","title":"Build failed","collapse_key":"k"}`,
		`{"appname":"ci","msgid":"v2","title":"Build passed","collapse_key":"k"}`, `{"appname":"ci","msgid":"other","title":"Backup failed"}`)
	u := open(t, hub)
	u.listed("other", "v2")
	u.Control(fyne.KeyF)
	test.Type(u.Native.Canvas().Focused(), "failed")
	u.listed("other")
	u.menu("Clear")
	u.Sees("1 message deleted")
	require.Len(t, Must(hub.Reader().Revisions(t.Context(), 2, 10))(t), 2)
}

func TestAFilterShowsOnceItHasAChoice(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, `{"appname":"a","msgid":"plain","uid":"bob","title":"Router","body":"Since last night, and until further notice, the password of the WiFi is new"}`)
	u := open(t, hub)
	u.listed("plain")
	for _, label := range []string{"Any priority", "Any tag", "Any source"} {
		u.SeesNo(label)
	}
	Send(t, hub, `{"appname":"a","msgid":"high","priority":4}`, `{"appname":"a","msgid":"tagged","priority":5,"tags":["db"]}`)
	u.Pick("High and up")
	u.listed("tagged", "high")
	u.SeesNo("Any uid")
	u.Pick("db")
	u.listed("tagged")
	u.Press(fyne.KeyEscape)
	u.Control(fyne.KeyF)
	test.Type(u.Native.Canvas().Focused(), "wifi password")
	u.listed("plain")
	u.Sees("…notice, the password")
}

func TestTheMenuOfAMessageLeavesItUnread(t *testing.T) {
	hub := windowtest.HubWith(t, 2)
	u := open(t, hub)
	u.row("Letter 1.").TappedSecondary(&fyne.PointEvent{})
	u.Sees("Mark read", "Star", "Mute mail", "Silence messages like this…")
	u.Press(fyne.KeyDown, fyne.KeyDown, fyne.KeyReturn)
	u.awaitCount(t, hub, store.Query{Starred: true, Unread: true, Before: 2}, 1)
	u.Press(desktop.KeyMenu)
	u.Sees("Unstar", "Mute mail")
}

func TestNewerMessagesOutOfSightAreCounted(t *testing.T) {
	hub := windowtest.HubWith(t, 40)
	u := open(t, hub)
	u.Sees("Letter 40.")
	u.Show(engine.Place{Seq: 38})
	u.Click("2 new")
	u.SeesNo("2 new")
	u.inbox.Rows().ScrollToOffset(10 * u.inbox.Rows().RowHeight())
	Send(t, hub, Frames("chat", 1, 3)...)
	u.Sees("3 new")
	u.inbox.Rows().ScrollToTop()
	u.SeesNo(" new")
}

func TestANarrowPageHasOnePane(t *testing.T) {
	hub := windowtest.HubWith(t, 3)
	u := open(t, hub)
	u.listed("3", "2", "1")
	u.Native.Resize(fyne.NewSize(560, 700))
	u.Press(fyne.KeyDown, fyne.KeyDown)
	u.opened(2)
	u.SeesNo("Copy")
	u.Press(fyne.KeyReturn)
	u.Sees("Back", "Copy")
	u.SeesNo("Any time")
	u.awaitCount(t, hub, store.Query{Unread: true}, 2)
	require.Equal(t, fyne.Focusable(u.inbox.Rows()), u.Native.Canvas().Focused())
	u.Press(fyne.KeyEscape)
	u.Sees("Any time")
	u.clickRow("Letter 1.", 0)
	u.Click("Back")
	u.SeesNo("Copy")
}

func TestAStarStaysInItsRowWhileTheHubIsBusy(t *testing.T) {
	hub := windowtest.HubWith(t, 1)
	u := open(t, hub)
	u.listed("1")
	busy, free := make(chan struct{}), make(chan struct{})
	go func() {
		_ = hub.Store().Update(t.Context(), func(*store.Tx) error {
			close(busy)
			<-free
			return nil
		})
	}()
	defer close(free)
	<-busy
	u.Press(fyne.KeyDown)
	test.Type(u.inbox.Rows(), "s")
	u.inbox.Refresh()
	u.listed("1")
	require.True(t, u.inbox.Items()[0].Starred)
}
