package manage_test

import (
	"os"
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

func TestWhatIsManagedIsMarkedAndLocked(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	file := filepath.Join(dir, "a.toml")
	Replace(t, file, NewBackend(t).Source("")+"\n[[outlet]]\nname = 'job'\nappname = 'mail'\nexec = ['./missing']\n"+
		"[[app]]\nappname = 'mail'\nsilent = false\n[settings]\nstart_hidden = false\nhistory_days = 30\n")
	u := windowtest.Open(t, Hub(t, windowtest.English))
	locked := func(label string) bool {
		return windowtest.Find(u, label, func(c *widgets.Check) bool { return c.Text == label }).Disabled()
	}

	for _, page := range []engine.Place{{Page: pages.Sources}, {Page: pages.Products}} {
		u.Show(page)
		u.Sees("Managed by", "a.toml")
		u.SeesNo("Remove")
		u.SeesNo("Edit")
	}
	u.Show(engine.Place{Page: pages.Apps})
	u.Sees("What is greyed out is managed by", "a.toml")
	require.True(t, locked("Play a sound"))
	require.False(t, locked("Stay until dismissed"))
	u.Show(engine.Place{Page: pages.Settings})
	u.Sees("What is greyed out is managed by", "a.toml")
	require.True(t, locked("Start hidden in the tray"))
	require.False(t, locked("Quiet hours"))

	Replace(t, file, "broken")
	u.Sees("a.toml, line 1")
	Await(t, "the removal", func() bool { return os.Remove(file) == nil })
	u.SeesNo("a.toml")
	require.False(t, locked("Start hidden in the tray"))
}
