package autostart

import (
	"path/filepath"
	"testing"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

func TestAManagedFileTurnsItOnAndOff(t *testing.T) {
	dir := TempDir(t)
	t.Setenv("XDG_CONFIG_HOME", TempDir(t))
	t.Setenv(home.ManagedVariable, dir)
	go Follow(t.Context(), Hub(t, ""))
	Replace(t, filepath.Join(dir, "a.toml"), "settings.start_at_login = true")
	Await(t, "the entry", Enabled)
	Replace(t, filepath.Join(dir, "a.toml"), "settings.start_at_login = false")
	Await(t, "the entry to go", func() bool { return !Enabled() })
}
