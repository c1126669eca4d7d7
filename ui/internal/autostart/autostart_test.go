//go:build linux || windows

package autostart

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestOnAndOff(t *testing.T) {
	if runtime.GOOS == "windows" && Enabled() {
		t.Skip("it would replace this user's own entry")
	}
	t.Setenv("XDG_CONFIG_HOME", enginetest.TempDir(t))
	t.Setenv("HOME", enginetest.TempDir(t))
	for _, on := range []bool{false, true, true, false} {
		require.NoError(t, Set(enginetest.Home(t, ""), on))
		require.Equal(t, on, Enabled())
		if on {
			turnOff(t)
			require.False(t, Enabled())
		}
	}
}
