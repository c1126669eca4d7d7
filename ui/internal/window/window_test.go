package window_test

import (
	"testing"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestABrokenConfigShowsItsLineAndCause(t *testing.T) {
	hub := Hub(t, windowtest.English)
	u := windowtest.Open(t, hub)
	Replace(t, hub.Home().Config, windowtest.English+"them = 'dark'")
	u.Sees("config.toml, line 3: The key is unknown (them; did you mean theme?)")
	Replace(t, hub.Home().Config, windowtest.English)
	u.SeesNo("config.toml")
}

func TestEveryPageFitsANarrowWindow(t *testing.T) {
	u := windowtest.Open(t, windowtest.HubWith(t, 3))
	u.Show(engine.Place{Seq: 1})
	u.Reading("1")
	u.Native.Resize(fyne.NewSize(420, 500))
	page := func(name string) func() { return func() { u.Show(engine.Place{Page: name}) } }
	for _, show := range []func(){
		func() {}, page(pages.Activity), page(pages.Sources), page(pages.Products),
		func() { u.Click("Add an outlet") }, page(pages.Rejected), page(pages.Settings), page(pages.Apps),
		func() {
			u.Native.Resize(fyne.NewSize(560, 500)) // this form is wider
			page(pages.Sources)()
			u.Click("Add a source")
		},
	} {
		show()
		least := u.View().Content().MinSize()
		assert.LessOrEqual(t, least.Width, u.ViewSize().Width, "%T", u.View())
		require.LessOrEqual(t, u.Native.Content().MinSize().Height, float32(500), "%T", u.View())
	}
}

func TestClosingRemembersThePlaceAndAsksWithoutATray(t *testing.T) {
	hub := windowtest.HubWith(t, 3)
	u := windowtest.Open(t, hub)
	u.Tray, u.Layout().List = false, 300
	u.Native.Resize(fyne.NewSize(900, 600))
	u.Show(engine.Place{Seq: 2})
	u.Show(engine.Place{Page: pages.Activity})
	u.Control(fyne.KeyW)
	u.Sees("This desktop has no tray")
	u.Press(fyne.KeyReturn)
	u.Await("the window to close", func() bool { return u.Closed })

	u = windowtest.Open(t, hub)
	require.Equal(t, window.Layout{Size: fyne.NewSize(900, 600), Sidebar: 190, List: 300, Page: pages.Activity, Seq: 2, Folds: map[string]bool{}}, *u.Layout())
	u.Sees("Last 24 hours")
	u.Control(fyne.Key1)
	u.Reading("2")
	u.Tray = false
	u.Control(fyne.KeyW)
	u.Click("Quit")
	u.Await("the hub to stop", func() bool {
		_, err := engine.OpState.Call(t.Context(), engine.Remote{Home: hub.Home()}, engine.None{})
		return err != nil
	})
}

func TestALongTopicKeepsItsEndInTheList(t *testing.T) {
	hub := Hub(t, windowtest.English)
	storeApps(t, hub, "work", "home/upstairs/kitchen/temp")
	windowtest.Open(t, hub).Sees("T From work.", "…e/upstairs/kitchen/temp")
}
