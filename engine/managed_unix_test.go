//go:build unix

package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

func TestAManagedOutletGetsEachMessageOnceThoughItsFileWasAway(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	file, output := filepath.Join(dir, "a.toml"), filepath.Join(dir, "output")
	require.NoError(t, os.Symlink("/bin/sh", filepath.Join(dir, "job")))
	outlet := "[[outlet]]\nname = 'job'\nappname = 'mail'\nfrom = 'now'\nexec = ['./job', '-c', 'cat >>\"$0\"', '" + output + "']"
	Replace(t, file, outlet)
	hub := Hub(t, "")
	delivered := func(want string) {
		t.Helper()
		Await(t, "the outlet to catch up", func() bool { return Must(hub.Products(t.Context()))(t)[0].Owed == 0 })
		got := ""
		for line := range strings.Lines(string(Must(os.ReadFile(output))(t))) {
			got += gjson.Get(line, "msgid").Str
		}
		require.Equal(t, want, got)
	}
	Send(t, hub, Frame("mail", "a"))
	delivered("a")

	Replace(t, file, "[[outlet")
	hub = restarted(t, hub)
	Send(t, hub, Frame("mail", "b"))
	require.NoError(t, os.Remove(file))
	require.NoError(t, engine.OpReload.Do(t.Context(), hub, engine.None{}))
	Send(t, hub, Frame("mail", "c"))
	Replace(t, file, outlet)
	delivered("abc")
}
