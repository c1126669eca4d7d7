package manage_test

import (
	"os"
	"path/filepath"
	"testing"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/autostart"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestOneClickUnderRejectedFixesTheSource(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, windowtest.English+backend.Source(""))
	backend.Accept().Send(`{"type":"push","push":{"iden":"u1","title":"Parcel"}}`)
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Rejected})
	u.Sees("push.iden")
	u.Click("Apply")
	u.Sees("Nothing was rejected")
	require.Equal(t, "Parcel", Subscribe(t, hub.Home().Address, `"appname":"office"`).Next().Title)
}

func TestASourceShowsItsCauseCureAndNextTry(t *testing.T) {
	u := windowtest.Open(t, Hub(t, windowtest.English+Source("websocket", "ws://push..test", "proxy = 'none'")))
	u.Show(engine.Place{Page: pages.Sources})
	u.Sees("The server's name was not found", "Check its spelling", "next try at")
}

func TestProductsAndOutlets(t *testing.T) {
	hub := windowtest.HubWith(t, 2)
	Subscribe(t, hub.Home().Address, `"appname":"mail","uid":"bob"`).Drop()
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Products})
	u.Sees("mail / bob Owed: 2 · Last acknowledged: never Closed")
	u.Click("Forget")
	u.Click("Forget")
	u.Sees("No products yet")

	u.Click("Add an outlet")
	u.Fill("Name", "job")
	u.Fill("App", "chat")
	u.Fill("Program", "./missing")
	u.Fill("Arguments", "a b\nc")
	u.Click("Save")
	u.Sees("chat (job)", "The command cannot be started")
	require.Equal(t, []string{"./missing", "a b", "c"}, hub.Config().Outlets[0].Exec)
	u.Click("Remove")
	u.Click("Remove")
	u.Sees("No products yet")

	u.Click("Add an outlet")
	u.Fill("Name", "log")
	u.Fill("App", "chat")
	u.Pick("Write to a named pipe (FIFO)")
	u.Fill("Path", "chat.fifo")
	u.Pick("The next new message")
	u.Click("Save")
	u.Await("the FIFO", func() bool { _, err := os.Stat(filepath.Join(hub.Home().Dir, "chat.fifo")); return err == nil })
	require.Equal(t, config.FromNow, hub.Config().Outlets[0].From)

	u.Sees("chat (log)")
	Replace(t, hub.Home().Config, "")
	u.Sees("Removed outlet", "The outlet is not in the config")
	u.Click("Forget")
	u.Click("Forget")
	u.Sees("No products yet")
}

func TestSettingsApplyAtOnce(t *testing.T) {
	hub := windowtest.HubWith(t, 1)
	u := windowtest.Open(t, hub)
	u.Sees("mail 1")
	u.Show(engine.Place{Page: pages.Settings})
	for _, label := range []string{"Start at login", "Start hidden in the tray", "Quiet hours"} {
		u.Tick(label)
	}
	u.Pick("7 days")
	u.Sees("days of history: 7", "Messages that go then: 0")
	u.Click("Apply now")
	u.Sees("Keep less?")
	u.Click("Remove")
	u.SeesNo("Apply now")
	u.Pick("Dark")
	want := config.Settings{StartHidden: true, QuietHours: "22:00-07:00", HistoryDays: 7, Theme: "dark", Language: "en"}
	u.Await("the settings", func() bool { return assert.ObjectsAreEqual(want, hub.Config().Settings) && autostart.Enabled() })
	u.Await("the theme", func() bool { return u.App.Settings().Theme() == (widgets.Theme{Variant: config.Dark}) })
	u.Pick("简体中文")
	u.Sees("所有消息", "登录时启动")
	u.Pick("English")
	u.Sees("All messages")
}

func TestOneAppsSettingsAmongThousands(t *testing.T) {
	hub := windowtest.HubWith(t, 1)
	Must(hub.Store().Store(t.Context(), func(yield func(store.Message) bool) {
		for _, id := range IDs(1, 3000) {
			yield(store.Message{Key: store.Key{App: "app" + id, MsgID: "1"}})
		}
	}))(t)
	Subscribe(t, hub.Home().Address, `"appname":"mail","when_closed":"launch","launch":["/opt/my mail","-q"]`)
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Apps, App: "app7"})
	u.Sees("pushpipe notifies you of these.")
	u.Show(engine.Place{Page: pages.Apps, App: "mail"})
	u.Sees("Silent: the product mail takes these.")
	u.Fill("Name to show", "Po")
	u.Fill("Name to show", "Post")
	u.Pick("From 4 · High")
	u.Tick("Play a sound")
	u.Pick("For good")
	u.Sees("Silent: you have muted this app for good")
	require.Equal(t, []config.App{{App: "mail", Label: "Post", MinPriority: 4, Silent: true}}, hub.Config().Apps)
	require.Equal(t, map[string]string{"mail": "never"}, hub.Config().Settings.Notify)
	u.Click("Send a test")
	u.Sees("This hub shows no notifications")
	u.Press(fyne.KeyEscape)

	u.Show(engine.Place{Page: pages.Products})
	u.Sees(`"/opt/my mail" -q`)
	u.Tick("Start it when a message comes")
	u.Await("it to be off", func() bool { return Must(hub.Products(t.Context()))(t)[0].LaunchOff })
}
