package window

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/autostart"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

func TestFromTheWelcomePageToAWorkingSource(t *testing.T) {
	keyring.MockInitWithError(keyring.ErrUnsupportedPlatform)
	backend, hub := NewBackend(t), Hub(t, "# typed by hand\n"+english)
	u := open(t, hub)
	u.sees("Welcome to pushpipe", "Try the demo")
	u.click("Add a source")
	u.fill("Name", "office")
	u.fill("URL", backend.URL)
	u.pick("ntfy")
	u.click("Save")
	u.sees("The URL names no ntfy topic")
	u.pick("WebSocket")
	u.pick("Token")
	u.fill("Token", " s3cret ")
	u.click("Test")
	u.sees("It works")
	backend.Accept()
	backend.Accept() // a silent one is asked for its kind
	u.click("Save")
	u.sees("This system has no keyring")
	u.press(fyne.KeyEscape)
	backend.Accept().Send(Frame("mail", "a"), `{"appname":"mail"}`)
	u.sees("Connected since", "1 new, 0 repeated, 1 rejected")

	u.click("Edit")
	u.tick("More options")
	u.fill("Extra headers", "X-Team: blue")
	u.click("Save")
	header := backend.Accept().Request.Header
	require.Equal(t, "blue Bearer s3cret", header.Get("X-Team")+" "+header.Get("Authorization"), "an empty field keeps the token")
	require.Contains(t, string(Must(os.ReadFile(hub.Home().Config))(t)), "# typed by hand")

	u.sees("The backends that messages come from.")
	u.click("Remove")
	u.press(fyne.KeyReturn) // Cancel, since the other answer is dangerous
	u.click("Remove")
	u.click("Remove")
	u.sees("No sources")
	u.control(fyne.Key5)
	u.sees("It has no msgid", `{"appname":"mail"}`)
}

func TestTheFormFindsTheKindAndAppliesTheMapping(t *testing.T) {
	backend, hub := NewBackend(t), Hub(t, english)
	const parcel = `{"data":{"items":[{"id":7,"message":"Parcel"}]}}`
	u := open(t, hub)
	u.click("Add a source")
	u.fill("Name", "shop")
	u.fill("URL", backend.URL)
	u.click("Test")
	backend.Accept() // the question for its kind
	backend.Accept().Send(parcel)
	u.sees("all that it has sent would be rejected", "This should read it:", "data.items")
	u.click("Apply")
	backend.Accept().Send(parcel)
	u.sees("A message: shop, id 7: Parcel", "It works. Messages seen: 1")
	u.click("Save")
	backend.Accept().Send(parcel)
	u.sees("1 new, 0 repeated, 0 rejected")
}

func TestOneClickUnderRejectedMendsTheSource(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, english+backend.Source(""))
	backend.Accept().Send(`{"type":"push","push":{"iden":"u1","title":"Parcel"}}`)
	u := open(t, hub)
	u.Show(engine.Place{Page: pages.Rejected})
	u.sees("push.iden")
	u.click("Apply")
	u.sees("Nothing was rejected")
	require.Equal(t, "Parcel", Subscribe(t, hub.Home().Address, `"appname":"office"`).Next().Title)
}

func TestASourceShowsItsCauseCureAndNextTry(t *testing.T) {
	u := open(t, Hub(t, english+Source("websocket", "ws://push..test", "proxy = 'none'")))
	u.Show(engine.Place{Page: pages.Sources})
	u.sees("The server's name was not found", "Check its spelling", "next try at")
}

func TestABrokenConfigShowsItsLineAndCause(t *testing.T) {
	hub := Hub(t, english)
	u := open(t, hub)
	Replace(t, hub.Home().Config, english+"them = 'dark'")
	u.sees("config.toml, line 3: The key is unknown (them; did you mean theme?)")
	Replace(t, hub.Home().Config, english)
	u.seesNo("config.toml")
}

func TestProductsAndOutlets(t *testing.T) {
	hub := hubWith(t, 2)
	Subscribe(t, hub.Home().Address, `"appname":"mail","uid":"bob"`).Drop()
	u := open(t, hub)
	u.Show(engine.Place{Page: pages.Products})
	u.sees("mail / bob Owed: 2 · Last acknowledged: never Closed")
	u.click("Forget")
	u.click("Forget")
	u.sees("No products yet")

	u.click("Add an outlet")
	u.fill("Name", "job")
	u.fill("App", "chat")
	u.fill("Program", "./missing")
	u.fill("Arguments", "a b\nc")
	u.click("Save")
	u.sees("chat (job)", "The command cannot be started")
	require.Equal(t, []string{"./missing", "a b", "c"}, hub.Config().Outlets[0].Exec)
	u.click("Remove")
	u.click("Remove")
	u.sees("No products yet")

	u.click("Add an outlet")
	u.fill("Name", "log")
	u.fill("App", "chat")
	u.pick("Write to a named pipe (FIFO)")
	u.fill("Path", "chat.fifo")
	u.pick("The next new message")
	u.click("Save")
	u.await("the FIFO", func() bool { _, err := os.Stat(filepath.Join(hub.Home().Dir, "chat.fifo")); return err == nil })
	require.Equal(t, config.FromNow, hub.Config().Outlets[0].From)

	u.sees("chat (log)")
	Replace(t, hub.Home().Config, "")
	u.sees("Removed outlet", "The outlet is not in the config")
	u.click("Forget")
	u.click("Forget")
	u.sees("No products yet")
}

func TestSettingsApplyAtOnce(t *testing.T) {
	hub := hubWith(t, 1)
	u := open(t, hub)
	u.sees("mail 1")
	u.Show(engine.Place{Page: pages.Settings})
	for _, label := range []string{"Start at login", "Start hidden in the tray", "Quiet hours"} {
		u.tick(label)
	}
	u.pick("7 days")
	u.sees("days of history: 7", "Messages that go then: 0")
	u.click("Apply now")
	u.sees("Keep less?")
	u.click("Remove")
	u.seesNo("Apply now")
	u.pick("Dark")
	want := config.Settings{StartHidden: true, QuietHours: "22:00-07:00", HistoryDays: 7, Theme: "dark", Language: "en"}
	u.await("the settings", func() bool { return assert.ObjectsAreEqual(want, hub.Config().Settings) && autostart.Enabled() })
	u.await("the theme", func() bool { return u.App.Settings().Theme() == (widgets.Theme{Variant: config.Dark}) })
	u.pick("简体中文")
	u.sees("所有消息", "登录时启动")
	u.pick("English")
	u.sees("All messages")
}

func TestEveryPageFits800By500(t *testing.T) {
	u := open(t, hubWith(t, 3))
	u.Show(engine.Place{Seq: 1})
	u.reading("1")
	u.native.Resize(fyne.NewSize(800, 500))
	for _, show := range []func(){
		func() {}, func() { u.goTo(pages.Activity) }, func() { u.goTo(pages.Sources) }, func() { u.goTo(pages.Products) }, func() { u.goTo(pages.Rejected) },
		func() { u.goTo(pages.Settings) }, func() { u.goTo(pages.Apps) }, u.addSource, u.addOutlet,
	} {
		show()
		least := u.view.content().MinSize()
		require.LessOrEqual(t, least.Width, u.stage.Size().Width, "%T", u.view)
		require.LessOrEqual(t, u.native.Content().MinSize().Height, float32(500), "%T", u.view)
	}
}

func TestClosingRemembersThePlaceAndAsksWithoutATray(t *testing.T) {
	hub := hubWith(t, 3)
	u := open(t, hub)
	u.tray, u.memory.List = false, 300
	u.native.Resize(fyne.NewSize(900, 600))
	u.Show(engine.Place{Seq: 2})
	u.goTo(pages.Activity)
	u.closeAsked()
	u.sees("This desktop has no tray")
	u.press(fyne.KeyReturn)
	u.await("the window to close", func() bool { return u.closed })

	u = open(t, hub)
	require.Equal(t, memory{Size: fyne.NewSize(900, 600), Sidebar: 190, List: 300, Page: pages.Activity, Seq: 2}, u.memory)
	u.sees("Last 24 hours")
	u.reading("2")
	u.tray = false
	u.closeAsked()
	u.click("Quit")
	u.await("the hub to stop", func() bool {
		_, err := u.Hub.State(t.Context())
		return err != nil
	})
}

func TestChartsPutTrafficInItsHourAndDay(t *testing.T) {
	now := time.Date(2026, 12, 21, 1, 30, 0, 0, time.FixedZone("", 8*3600))
	ago := func(hours int64) int64 { return now.Truncate(time.Hour).Unix() - 3600*hours }
	hours, days := trafficBars([]store.Traffic{{Hour: ago(24 * 40), New: 9}, {Hour: ago(24), New: 100}, {Hour: ago(2), New: 10, Repeated: 20}, {Hour: ago(0), New: 1, Repeated: 2}}, now)
	require.Equal(t, []widgets.Bar{{Lower: 10, Upper: 20}, {}, {Lower: 1, Upper: 2, Label: "01:00"}}, hours[21:])
	require.Zero(t, hours[0])
	require.Equal(t, []int64{110, 1}, []int64{days[28].Lower, days[29].Lower})
}

func TestOneAppsSettingsAmongThousands(t *testing.T) {
	hub := hubWith(t, 1)
	Must(hub.Store().Store(t.Context(), func(yield func(store.Message) bool) {
		for _, id := range IDs(1, 3000) {
			yield(store.Message{Key: store.Key{App: "app" + id, MsgID: "1"}})
		}
	}))(t)
	Subscribe(t, hub.Home().Address, `"appname":"mail","when_closed":"launch","launch":["/opt/my mail","-q"]`)
	u := open(t, hub)
	u.Show(engine.Place{Page: pages.Settings})
	u.click("Settings for each app…")
	u.sees("pushpipe notifies you of these.")
	u.view.(*appsView).search.SetText("MAI")
	u.sees("Silent: the product mail takes these.")
	u.fill("Name to show", "Po")
	u.fill("Name to show", "Post")
	u.pick("From 4 · High")
	u.tick("Play a sound")
	u.pick("Never notify")
	u.sees("Silent: you have chosen never")
	require.Equal(t, []config.App{{App: "mail", Label: "Post", MinPriority: 4, Silent: true}}, hub.Config().Apps)
	require.Equal(t, map[string]string{"mail": "never"}, hub.Config().Settings.Notify)
	u.click("Send a test")
	u.sees("This hub shows no notifications")
	u.press(fyne.KeyEscape)

	u.goTo(pages.Products)
	u.sees(`"/opt/my mail" -q`)
	u.tick("Start it when a message comes")
	u.await("it to be off", func() bool { return Must(hub.Products(t.Context()))(t)[0].LaunchOff })
}
