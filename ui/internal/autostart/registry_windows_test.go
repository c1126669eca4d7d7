package autostart

import (
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows/registry"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// turnOff does what Task Manager does.
func turnOff(t *testing.T) {
	t.Helper()
	key, _, err := registry.CreateKey(registry.CURRENT_USER, approvedKey, registry.SET_VALUE)
	require.NoError(t, err)
	defer key.Close()
	require.NoError(t, key.SetBinaryValue(valueName, []byte{3, 0, 0, 0}))
}

func TestTheMachinesEntryReplacesTheUsers(t *testing.T) {
	if !enginetest.Wine {
		t.Skip("it would change the login of every user")
	}
	t.Cleanup(func() { require.NoError(t, set(nil)) })
	require.NoError(t, set([]string{`C:\own\pushpipe.exe`, "--hidden"}))
	require.NoError(t, DropDuplicate())
	require.True(t, Enabled(), "the only entry stays")

	machine, _, err := registry.CreateKey(registry.LOCAL_MACHINE, runKey, registry.SET_VALUE)
	require.NoError(t, err)
	require.NoError(t, machine.SetStringValue(valueName, `C:\all\pushpipe.exe --hidden`))
	t.Cleanup(func() {
		require.NoError(t, machine.DeleteValue(valueName))
		require.NoError(t, machine.Close())
	})
	require.NoError(t, DropDuplicate())
	require.Empty(t, entry(registry.CURRENT_USER))
	require.True(t, Enabled())

	require.NoError(t, Set(enginetest.Home(t, ""), true))
	require.NotEmpty(t, entry(registry.CURRENT_USER), "another home has another hub")
}
