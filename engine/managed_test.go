package engine_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

// idleSource connects to nothing, since nobody is signed in.
func idleSource(name string) string {
	return "[[source]]\nname = '" + name + "'\nkind = 'websocket'\nurl = 'ws://127.0.0.1:1'\naccounts = true\n"
}

func awaitSources(t *testing.T, hub *engine.WorkEngine, names string) {
	t.Helper()
	Await(t, "the sources "+names, func() bool {
		running := ""
		for _, s := range hub.Status().Sources {
			running += s.Name
		}
		return running == names
	})
}

func TestManagedFilesApplyWhileTheHubRuns(t *testing.T) {
	dir := filepath.Join(TempDir(t), "made", "later")
	t.Setenv(home.ManagedVariable, dir)
	hub := Hub(t, idleSource("u"))
	a, b := filepath.Join(dir, "a.toml"), filepath.Join(dir, "b.toml")

	require.NoError(t, os.MkdirAll(dir, 0o700))
	Replace(t, a, idleSource("a"))
	awaitSources(t, hub, "ua")
	require.Equal(t, a, hub.Status().Sources[1].ManagedBy)

	Replace(t, a, idleSource("x")+"tokn = 'a'")
	Replace(t, hub.Home().Config, "broken")
	Replace(t, b, idleSource("b"))
	awaitSources(t, hub, "uab")
	Await(t, "both complaints", func() bool { return len(hub.Status().Problems()) == 2 })
	require.ErrorContains(t, hub.Status().ManagedProblems[0], a+" line 6: The key is unknown")

	for _, path := range []string{a, b, dir} { // os.RemoveAll fails under Wine
		Await(t, "the removal of "+path, func() bool { return os.Remove(path) == nil })
	}
	awaitSources(t, hub, "u")
	Await(t, "the folder to be made again", func() bool { return os.Mkdir(dir, 0o700) == nil })
	Replace(t, b, idleSource("c"))
	awaitSources(t, hub, "uc")
}

func TestASlipInTheManagedConfigRemovesNothing(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	hub := hubWithOldMail(t)
	restartWith := func(own, managed string) *engine.PendingRetention {
		Replace(t, hub.Home().Config, own)
		Replace(t, filepath.Join(dir, "a.toml"), managed)
		hub = restarted(t, hub)
		require.Equal(t, []int{3, 3}, keptMail(t, hub))
		return hub.Status().PendingRetention
	}
	require.Nil(t, restartWith(oneMonth, tenYears))
	require.Nil(t, restartWith(oneMonth, "[settings"))
	require.Nil(t, restartWith(oneMonth, ""))
	require.NotNil(t, restartWith(oneMonth, idleSource("a")), "an edit has taken the retention out")
	require.Nil(t, restartWith("", idleSource("a")), "the user's own config is only missing")
	require.Equal(t, 3650, restartWith("", oneMonth).KeyDays, "nobody has asked for fewer keys")
}

func TestAMissingManagedFileShortensNoRetention(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	file := filepath.Join(dir, "b.toml")
	Replace(t, filepath.Join(dir, "a.toml"), "[settings]\nkey_days = 100")
	Replace(t, file, tenYears)
	hub := hubWithOldMail(t)
	edit(t, hub, idleSource("u"))
	require.Equal(t, []int{3, 3}, keptMail(t, hub))

	Await(t, "the removal", func() bool { return os.Remove(file) == nil })
	for _, own := range []string{idleSource("u"), idleSource("v")} {
		edit(t, hub, own)
		require.Equal(t, []int{3, 3}, keptMail(t, hub))
		require.Nil(t, hub.Status().PendingRetention)
		hub = restarted(t, hub)
	}
	edit(t, hub, oneMonth)
	require.Equal(t, []int{3, 3}, keptMail(t, hub))
	require.Equal(t, 30, hub.Status().PendingRetention.HistoryDays, "now somebody has asked for it")
}
