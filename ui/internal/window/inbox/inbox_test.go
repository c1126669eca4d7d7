package inbox_test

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
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestSearchAndFilters(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	Must(hub.Store().Store(t.Context(), slices.Values([]store.Message{
		{Key: store.Key{Source: "office", App: "mail", MsgID: "old"}, Receipt: store.Receipt{First: time.Now().AddDate(0, 0, -10).Unix()}},
	})))(t)
	Subscribe(t, hub.Home().Address, `"appname":"other"`).Drop() // with a product, there is a filter by uid
	u := open(t, hub)
	Send(t, hub, `{"appname":"mail","uid":"bob","msgid":"disk","body":"服务器磁盘 95%"}`, Frame("chat", "hello"))
	u.listed("hello", "disk", "old")
	u.Sees("All messages 3 local 2 C chat 1 M mail 1 office 1 M mail 1")

	u.Control(fyne.KeyF)
	test.Type(u.Native.Canvas().Focused(), "磁")
	u.listed("disk")
	test.Type(u.Native.Canvas().Focused(), "x")
	u.Sees("Nothing matches")
	for option, want := range map[string][]string{"bob": {"disk"}, "office": {"old"}, "7 days": {"hello", "disk"}} {
		u.Press(fyne.KeyEscape)
		u.listed("hello", "disk", "old")
		u.Pick(option)
		u.listed(want...)
	}
	u.Press(fyne.KeyEscape, fyne.KeyEscape, fyne.KeyDown, fyne.KeyDown)
	u.listed("hello")
}

func TestReadingByKeyboard(t *testing.T) {
	u := open(t, windowtest.HubWith(t, 3))
	u.Tick("Unread")
	u.listed("3", "2", "1")
	u.Press(fyne.KeyDown)
	u.Reading("3")
	u.Sees("All messages 2")
	u.listed("3", "2", "1") // the open one stays, though it is read
	u.Press(fyne.KeyDown)
	u.Reading("2")
	u.listed("2", "1")
	u.Sees("All messages 1")
	u.Click("Mark unread")
	u.Sees("All messages 2", "Mark read")
	u.Click("Copy")
	require.Equal(t, "Letter 2.", u.App.Clipboard().Content())

	u.Press(fyne.KeyDelete)
	u.Reading("1")
	u.Press(fyne.KeyEscape)
	u.listed("3", "1")
}

func TestTheListPagesThroughALongHistoryAndKeepsItsPlace(t *testing.T) {
	const stored = 4 * inbox.RowsPerSide
	hub := windowtest.HubWith(t, stored)
	u := open(t, hub)
	list := u.inbox
	u.Sees(fmt.Sprintf("Letter %d.", stored))
	list.Rows().ScrollToOffset(list.Rows().RowHeight() + 1) // past the day's heading
	for want := int64(stored - 90); want > 100; want -= 90 {
		list.Rows().ScrollToOffset(list.Rows().GetScrollOffset() + 90*list.Rows().RowHeight() + 1)
		u.Await("more rows", func() bool { return !list.Loading() })
		top, _ := list.Top()
		require.Equal(t, want, top)
		require.LessOrEqual(t, len(list.Items()), 2*inbox.RowsPerSide)
	}
	u.Press(fyne.KeyEnd)
	u.Reading("1")
	u.Press(fyne.KeyHome)
	u.Reading(fmt.Sprint(stored))

	list.Rows().ScrollToOffset(21.5 * list.Rows().RowHeight())
	Send(t, hub, Frames("chat", 1, 5)...)
	u.Await("the new ones", func() bool { return list.Items()[0].Seq == stored+5 })
	top, offset := list.Top()
	require.EqualValues(t, stored-20, top)
	require.InDelta(t, list.Rows().RowHeight()/2, offset, 0.5)

	u.Show(engine.Place{Seq: 77})
	u.Reading("77")
	u.Sees("Letter 76.")
}

func TestDetailSaysWhereAMessageWent(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	prompt := Subscribe(t, hub.Home().Address, `"appname":"mail","name":"prompt"`)
	Subscribe(t, hub.Home().Address, `"appname":"mail","name":"closed"`).Drop()
	frame := `{"appname":"mail","msgid":"a","title":"Hi\u001b","priority":5,"own":1.10}`
	Send(t, hub, frame, frame)
	prompt.Ack(prompt.Next().Seq)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Click("Details")
	u.Sees("Hi", "mail (closed) Still owed mail (prompt) Acknowledged", "Times received 2", "5 · Urgent")
	u.Click("Raw JSON")
	u.Sees(`"own": 1.10`)
	u.Click("Deliver again")
	require.EqualValues(t, 1, prompt.Next().AgainOf)
}

func TestNothingIsLoadedOrOpenedUnasked(t *testing.T) {
	var fetched atomic.Bool
	images := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fetched.Store(true) }))
	defer images.Close()
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, fmt.Sprintf(`{"appname":"a","msgid":"1","markdown":true,"url":"file:///etc/passwd","body":"![plot](%s/p.png)\n\n[run](ms-msdt://x)"}`, images.URL),
		`{"appname":"a","msgid":"2","url":"https://example.com/a","body":"**plain**"}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Reading("1")
	u.Sees("run", "file:///etc/passwd")
	u.Press(fyne.KeyReturn)
	u.ClickText("run")
	u.ClickText("file:///etc/passwd")
	require.Empty(t, u.Opened)
	u.ClickText("🖼 plot")

	u.Press(fyne.KeyUp)
	u.Reading("2")
	u.Press(fyne.KeyReturn)
	require.Equal(t, []string{images.URL + "/p.png", "https://example.com/a"}, u.Opened)
	require.False(t, fetched.Load())
}

func TestClearingKeepsKeysAndWhatIsOwed(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	Subscribe(t, hub.Home().Address, `"appname":"mail"`).Drop()
	Send(t, hub, Frames("mail", 1, 2)...)
	u := open(t, hub)
	u.listed("2", "1")
	u.menu("Mark all read")
	u.Await("none to be unread", func() bool { return len(u.inbox.State().Apps()) == 1 && u.inbox.State().Apps()[0].Unread == 0 })
	menu := u.inbox.Menu()
	Send(t, hub, Frame("mail", "meanwhile"))
	u.listed("meanwhile", "2", "1")
	menu.Items[len(menu.Items)-1].Action()
	u.Sees("2 messages deleted")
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
	u, path := open(t, windowtest.HubWith(t, 600)), filepath.Join(TempDir(t), "out")
	u.inbox.Export(store.Query{}, inbox.CSVFormat, Must(os.Create(path))(t), path)
	u.Sees("Export finished", "Messages written: 600")
	written := string(Must(os.ReadFile(path))(t))
	require.True(t, strings.HasPrefix(written, "\ufeffseq,source,"))
	require.Equal(t, 601, strings.Count(written, "\n"))

	file := heldFile{Must(os.Create(path))(t), make(chan struct{})}
	u.inbox.Export(store.Query{}, inbox.JSONLFormat, file, path)
	u.Sees("Exporting…")
	u.Press(fyne.KeyEscape)
	close(file.held)
	u.Await("the file to go", func() bool { _, err := os.Stat(path); return err != nil })
}
