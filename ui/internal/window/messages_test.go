package window

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

const english = "[settings]\nlanguage = 'en'\n"

func hubWith(t *testing.T, count int) *engine.WorkEngine {
	t.Helper()
	hub := Hub(t, english)
	Must(hub.Store().Store(t.Context(), func(yield func(store.Message) bool) {
		for _, id := range IDs(1, count) {
			yield(store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Title: "Letter " + id + "."})
		}
	}))(t)
	return hub
}

func TestSearchAndFilters(t *testing.T) {
	hub := hubWith(t, 0)
	Must(hub.Store().Store(t.Context(), slices.Values([]store.Message{
		{Key: store.Key{Source: "office", App: "mail", MsgID: "old"}, Receipt: store.Receipt{First: time.Now().AddDate(0, 0, -10).Unix()}},
	})))(t)
	u := open(t, hub)
	Send(t, hub, `{"appname":"mail","uid":"bob","msgid":"disk","body":"服务器磁盘 95%"}`, Frame("chat", "hello"))
	u.listed("hello", "disk", "old")
	u.sees("All messages 3 C chat 1 M mail 2")

	u.control(fyne.KeyF)
	test.Type(u.native.Canvas().Focused(), "磁")
	u.listed("disk")
	test.Type(u.native.Canvas().Focused(), "x")
	u.sees("Nothing matches")
	for option, want := range map[string][]string{"bob": {"disk"}, "office": {"old"}, "7 days": {"hello", "disk"}} {
		u.press(fyne.KeyEscape)
		u.listed("hello", "disk", "old")
		u.messages.refresh()
		u.pick(option)
		u.listed(want...)
	}
	u.press(fyne.KeyEscape, fyne.KeyEscape, fyne.KeyDown)
	u.listed("hello")
}

func TestReadingByKeyboard(t *testing.T) {
	u := open(t, hubWith(t, 3))
	u.tick("Unread")
	u.listed("3", "2", "1")
	u.press(fyne.KeyDown)
	u.reading("3")
	u.sees("All messages 2")
	u.listed("3", "2", "1") // the open one stays, though it is read
	u.press(fyne.KeyDown)
	u.reading("2")
	u.listed("2", "1")
	u.sees("All messages 1")
	u.click("Mark unread")
	u.sees("All messages 2", "Mark read")
	u.click("Copy")
	require.Equal(t, "Letter 2.", u.App.Clipboard().Content())

	u.press(fyne.KeyDelete)
	u.reading("1")
	u.press(fyne.KeyEscape)
	u.listed("3", "1")
}

func TestTheListPagesThroughALongHistoryAndKeepsItsPlace(t *testing.T) {
	const stored = 4 * reach
	hub := hubWith(t, stored)
	u := open(t, hub)
	list := u.messages.list
	u.sees(fmt.Sprintf("Letter %d.", stored))
	list.rows.ScrollToOffset(list.rows.Pitch() + 1) // past the day's heading
	for want := int64(stored - 90); want > 100; want -= 90 {
		list.rows.ScrollToOffset(list.rows.GetScrollOffset() + 90*list.rows.Pitch() + 1)
		u.await("more rows", func() bool { return !list.job.busy() })
		top, _ := list.top()
		require.Equal(t, want, top)
		require.LessOrEqual(t, len(list.items), 2*reach)
	}
	u.press(fyne.KeyEnd)
	u.reading("1")
	u.press(fyne.KeyHome)
	u.reading(fmt.Sprint(stored))

	list.rows.ScrollToOffset(21.5 * list.rows.Pitch())
	Send(t, hub, Frames("chat", 1, 5)...)
	u.await("the new ones", func() bool { return list.items[0].Seq == stored+5 })
	top, offset := list.top()
	require.EqualValues(t, stored-20, top)
	require.InDelta(t, list.rows.Pitch()/2, offset, 0.5)

	u.Show(engine.Place{Seq: 77})
	u.reading("77")
	u.sees("Letter 76.")
}

func TestDetailSaysWhereAMessageWent(t *testing.T) {
	hub := hubWith(t, 0)
	prompt := Subscribe(t, hub.Home().Address, `"appname":"mail","name":"prompt"`)
	Subscribe(t, hub.Home().Address, `"appname":"mail","name":"closed"`).Drop()
	frame := `{"appname":"mail","msgid":"a","title":"Hi\u001b","priority":5,"own":1.10}`
	Send(t, hub, frame, frame)
	prompt.Ack(prompt.Next().Seq)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.sees("Hi", "mail (closed) Still owed mail (prompt) Acknowledged", "Times received 2", "5 · Urgent")
	u.click("Raw JSON")
	u.sees(`"own": 1.10`)
	u.click("Deliver again")
	require.EqualValues(t, 1, prompt.Next().AgainOf)
}

func TestNothingIsLoadedOrOpenedUnasked(t *testing.T) {
	var fetched atomic.Bool
	images := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fetched.Store(true) }))
	defer images.Close()
	hub := hubWith(t, 0)
	Send(t, hub, fmt.Sprintf(`{"appname":"a","msgid":"1","markdown":true,"url":"file:///etc/passwd","body":"![plot](%s/p.png)\n\n[run](ms-msdt://x)"}`, images.URL),
		`{"appname":"a","msgid":"2","url":"https://example.com/a","body":"**plain**"}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.reading("1")
	u.sees("run", "file:///etc/passwd")
	u.press(fyne.KeyReturn)
	u.clickText("run")
	u.clickText("file:///etc/passwd")
	require.Empty(t, u.opened)
	u.clickText("🖼 plot")

	u.press(fyne.KeyUp)
	u.reading("2")
	u.press(fyne.KeyReturn)
	require.Equal(t, []string{images.URL + "/p.png", "https://example.com/a"}, u.opened)
	require.False(t, fetched.Load())
}

func TestClearingKeepsKeysAndWhatIsOwed(t *testing.T) {
	hub := hubWith(t, 0)
	Subscribe(t, hub.Home().Address, `"appname":"mail"`).Drop()
	Send(t, hub, Frames("mail", 1, 2)...)
	u := open(t, hub)
	u.menu("Mark all read")
	u.await("none to be unread", func() bool { return len(u.apps) == 1 && u.apps[0].Unread == 0 })
	u.menu("Clear…")
	u.sees("Clear the whole history?")
	Send(t, hub, Frame("mail", "meanwhile"))
	u.click("Clear")
	u.listed("meanwhile")
	Send(t, hub, Frames("mail", 1, 3)...)
	require.Equal(t, []string{"1", "2", "meanwhile", "3"}, Subscribe(t, hub.Home().Address, `"appname":"mail"`).IDs(4))
}

// heldFile lets a test cancel an export that is under way.
type heldFile struct {
	*os.File
	held chan struct{}
}

func (f heldFile) Write(p []byte) (int, error) {
	<-f.held
	return f.File.Write(p)
}

func TestExportFinishesOrLeavesNoFile(t *testing.T) {
	u, path := open(t, hubWith(t, 600)), filepath.Join(TempDir(t), "out")
	u.export(store.Query{}, csvFormat, Must(os.Create(path))(t), path)
	u.sees("Export finished", "Messages written: 600")
	written := string(Must(os.ReadFile(path))(t))
	require.True(t, strings.HasPrefix(written, "\ufeffseq,source,"))
	require.Equal(t, 601, strings.Count(written, "\n"))

	file := heldFile{Must(os.Create(path))(t), make(chan struct{})}
	u.export(store.Query{}, jsonlFormat, file, path)
	u.sees("Exporting…")
	u.press(fyne.KeyEscape)
	close(file.held)
	u.await("the file to go", func() bool { _, err := os.Stat(path); return err != nil })
}
