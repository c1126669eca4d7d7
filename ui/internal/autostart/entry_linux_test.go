package autostart

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestTheDesktopReadsAnOddPathBack(t *testing.T) {
	dir := TempDir(t)
	odd, file := filepath.Join(dir, "a b %f $HOME `x` \"q\" \\ 中文"), filepath.Join(dir, "pushpipe.desktop")
	require.NoError(t, os.WriteFile(file, []byte(entry([]string{"touch", odd})), 0o600))
	require.NoError(t, exec.CommandContext(t.Context(), Tool(t, "gio"), "launch", file).Run())
	Await(t, "the command to run", func() bool { _, err := os.Stat(odd); return err == nil })
}

// turnOff does what the desktop's own settings do.
func turnOff(t *testing.T) {
	t.Helper()
	require.NoError(t, os.WriteFile(Must(entryPath())(t), []byte(entry([]string{"pushpipe"})+"X-GNOME-Autostart-enabled=false\n"), 0o600))
}
