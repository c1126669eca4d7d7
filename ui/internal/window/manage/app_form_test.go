package manage_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestAnAppsFormMutesAndSilences(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	hub := windowtest.HubWith(t, 1)
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Apps, App: "mail"})
	u.Pick("For an hour")
	u.Sees("Silent: muted until")
	require.Contains(t, hub.Status().MutedApps, "mail")
	u.Pick("Not muted")
	u.Sees("pushpipe notifies you of these.")
	u.SeesNo("Also when a product")

	for _, typed := range []string{" nightly ", "NIGHTLY", " ", "weekly"} {
		u.Fill("Silenced texts", typed)
		u.Click("Silence")
	}
	u.Sees("nightly Remove weekly Remove")
	require.Equal(t, []string{"nightly", "weekly"}, hub.Config().App("mail").Silence)
	u.Click("Remove")
	u.SeesNo("weekly")
	require.Equal(t, []string{"nightly"}, hub.Config().App("mail").Silence)

	Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	u.Tick("Also when a product takes the message")
	u.Await("the rule", func() bool { return hub.Config().Settings.Notify["mail"] == "always" })

	Replace(t, filepath.Join(dir, "a.toml"), "[[app]]\nappname = 'mail'\nsilence = ['fixed']\n[settings]\nnotify = { mail = 'never' }")
	u.Sees("fixed Remove", "your administrator has turned these off", "mail muted")
	u.SeesNo("Unmute")
	require.True(t, windowtest.Find(u, "Remove", func(b *widgets.Button) bool { return b.Text == "Remove" }).Disabled())
}
