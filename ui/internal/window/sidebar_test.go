package window_test

import (
	"fmt"
	"slices"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func storeApps(t *testing.T, hub *engine.WorkEngine, source string, apps ...string) {
	t.Helper()
	var messages []store.Message
	for i, app := range apps {
		key := store.Key{Source: source, App: app, UID: fmt.Sprint(i), MsgID: "1"}
		messages = append(messages, store.Message{Key: key, Title: "From " + source + "."})
	}
	Must(hub.Store().Store(t.Context(), slices.Values(messages)))(t)
}

func TestAppsAreInOrderUnderTheirSources(t *testing.T) {
	hub := Hub(t, windowtest.English)
	storeApps(t, hub, "work", "mail", "Zoo", "a/b", "mail")
	u := windowtest.Open(t, hub)
	u.Sees("All messages 4 B a/b 1 M mail 2 Z Zoo 1 Manage")

	storeApps(t, hub, "Yard", "mail")
	u.Changed()
	u.Sees("All messages 5 work 4 B a/b 1 M mail 2 Z Zoo 1 Yard 1 M mail 1 Manage")
	u.Press(fyne.KeyLeft, fyne.KeyDown, fyne.KeyLeft, fyne.KeyEnd)
	u.Sees("work 4 Yard 1", "From Yard.")
	u.SeesNo("From work.")
	u.Press(desktop.KeyMenu, fyne.KeyDown, fyne.KeyReturn)
	u.Sees("All messages 4 work 4 Yard M mail Manage")
}

func TestThousandsOfTopicsAreATree(t *testing.T) {
	hub := Hub(t, windowtest.English+Source("mqtt", "mqtt://127.0.0.1:1", "subjects = ['home/#', 'gate']"))
	var topics []string
	for i := range 2000 {
		topics = append(topics, fmt.Sprintf("home/room%d/lamp%d", i%2, i))
	}
	storeApps(t, hub, "office", topics...)
	u := windowtest.Open(t, hub)
	u.Sees("All messages 2,000 G gate home 2,000 Add a topic")
	u.Press(fyne.KeyLeft, fyne.KeyDown, fyne.KeyDown, fyne.KeyRight, fyne.KeyDown, fyne.KeyRight)
	u.Sees("home 2,000 room0 1,000 L lamp0 1")
	test.Type(u.Native.Canvas().Focused(), "LAMP998")
	u.Sees("L lamp998")
	u.Press(fyne.KeyLeft, fyne.KeyLeft, fyne.KeyHome, fyne.KeyDown)
	u.Sees("room0 1,000 room1 1,000")

	u.Press(desktop.KeyMenu)
	u.Sees("Drop the topic gate")
	u.Press(fyne.KeyUp, fyne.KeyUp, fyne.KeyReturn)
	u.Click("Unsubscribe")
	u.Sees("All messages 2,000 home")
	u.Press(fyne.KeyEnd, fyne.KeyReturn)
	u.Sees("Subscribe")
	require.Equal(t, []string{"home/#"}, hub.Config().Sources[0].Topics())
}

func TestManageLeadsToWhatNeedsAttentionAndHidesProducts(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, windowtest.English+backend.Source(""))
	conn := backend.Accept()
	u := windowtest.Open(t, hub)
	require.Empty(t, u.Attention())
	conn.Send(Frame("mail", "1"), `{"appname":"mail"}`)
	u.Await("the dot", func() bool { return u.Attention() == widgets.Caution })
	u.Click("Manage")
	u.Click("Clear…")
	u.Click("Clear")
	u.Await("the dot to go", func() bool { return u.Attention() == "" })

	for i, heading := range []string{"Add a source", "Last 24 hours", "Nothing was rejected", "Start at login", "Start at login"} {
		u.Control(fyne.KeyName(fmt.Sprint(i + 2)))
		u.Sees(heading)
		for _, word := range []string{"roduct", "utlet", "owed", "uid"} {
			u.SeesNo(word)
		}
	}
	Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	u.Sees("Settings Products", "still owed")
}

func TestANarrowWindowHasOnePane(t *testing.T) {
	u := windowtest.Open(t, windowtest.HubWith(t, 1))
	u.Native.Resize(fyne.NewSize(420, 600))
	u.Sees("Letter 1.")
	u.SeesNo("Manage")
	u.Press(fyne.KeyLeft)
	u.Sees("M mail 1 Manage")
	u.SeesNo("Letter 1.")
	u.Press(fyne.KeyDown, fyne.KeyReturn)
	u.Sees("Letter 1.")
	u.SeesNo("Manage")
	u.Native.Resize(fyne.NewSize(900, 600))
	u.Sees("Manage", "Letter 1.")
}

func TestEscClosesTheFileDialog(t *testing.T) {
	u := windowtest.Open(t, windowtest.HubWith(t, 0))
	u.Dialogs().AskForFile("a.csv", func(fyne.URIWriteCloser) { t.Error("a file was chosen") })
	windowtest.Find(u, "the name", func(e *widgets.Entry) bool { return e.Text == "a.csv" })
	u.Press(fyne.KeyEscape)
	require.Nil(t, u.Native.Canvas().Overlays().Top())
}

func TestAClickOnAddATopicGivesTheKeysToItsField(t *testing.T) {
	hub := Hub(t, windowtest.English+Source("mqtt", "mqtt://127.0.0.1:1", "subjects = ['home/#']"))
	storeApps(t, hub, "office", "home/door")
	u := windowtest.Open(t, hub)
	u.Sees("D door")
	u.ClickRow("Add a topic")
	require.IsType(t, &widgets.Entry{}, u.Native.Canvas().Focused())

	u.Press(fyne.KeyEscape)
	u.ClickRow("home")
	u.Sees("All messages 1 home 1 Add a topic")
	all := windowtest.Find(u, "the first row", func(l *widgets.Line) bool { return l.Text == "All messages" })
	require.True(t, all.Style.Bold, "the mark is on what is listed")
}

func TestDroppingANewTopicClosesItsPage(t *testing.T) {
	u := windowtest.Open(t, Hub(t, windowtest.English+Source("mqtt", "mqtt://127.0.0.1:1", "subjects = ['home/#']")))
	u.ClickRow("Add a topic")
	u.Fill("Topic", "gate")
	u.Click("Subscribe")
	u.Sees("Subscribed", "G gate")
	sidebar := windowtest.Find(u, "the sidebar", func(*widgets.List) bool { return true })
	sidebar.OnMenu(1, fyne.Position{})
	u.Press(fyne.KeyUp, fyne.KeyUp, fyne.KeyReturn)
	u.Click("Unsubscribe")
	u.SeesNo("Subscribed")
}

func TestTheNextWindowListsTheSameSource(t *testing.T) {
	hub := Hub(t, windowtest.English)
	storeApps(t, hub, "work", "mail")
	storeApps(t, hub, "yard", "mail")
	u := windowtest.Open(t, hub)
	u.Sees("yard 1 M mail")
	u.Press(fyne.KeyLeft, fyne.KeyEnd)
	u.Control(fyne.KeyW)
	u.Await("the window to close", func() bool { return u.Closed })

	u = windowtest.Open(t, hub)
	u.Sees("From yard.")
	u.SeesNo("From work.")
}

func TestAFailingOutletNeedsAttention(t *testing.T) {
	hub := Hub(t, windowtest.English+"[[outlet]]\nname = 'job'\nappname = 'mail'\nexec = ['./missing']")
	u := windowtest.Open(t, hub)
	Send(t, hub, Frame("mail", "a"))
	u.Await("the dot", func() bool { return u.Attention() == widgets.Bad })
	u.Click("Manage")
	u.Sees("The command cannot be started")
}
