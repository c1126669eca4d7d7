package engine_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

func TestAnAppHasOneMuteAtATime(t *testing.T) {
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	Replace(t, filepath.Join(dir, "a.toml"), "[settings]\nnotify = { ads = 'never', alarm = 'always' }")
	hub, later := Hub(t, ""), time.Now().Add(time.Hour)
	mute := func(args engine.MuteAppArgs) error {
		return engine.OpMuteApp.Do(t.Context(), engine.Remote{Home: hub.Home()}, args)
	}
	require.NoError(t, mute(engine.MuteAppArgs{App: "ci", Until: later}))
	require.NoError(t, mute(engine.MuteAppArgs{App: "ci", ForGood: true}))
	require.Equal(t, config.Never, hub.Config().Settings.Notify["ci"])
	require.Empty(t, hub.Status().MutedApps)
	require.NoError(t, mute(engine.MuteAppArgs{App: "ci", Until: later}))
	require.NoError(t, mute(engine.MuteAppArgs{App: "alarm", Until: later}))
	require.NoError(t, engine.OpMute.Do(t.Context(), hub, later))
	require.ErrorContains(t, mute(engine.MuteAppArgs{App: "ads"}), "managed")
	require.ErrorContains(t, mute(engine.MuteAppArgs{App: "alarm", ForGood: true}), "managed")
	require.ErrorContains(t, mute(engine.MuteAppArgs{Until: later}), "No app")

	require.NoError(t, hub.Close())
	hub = Start(t, engine.Options{Home: hub.Home()})
	require.Equal(t, map[string]string{"ads": config.Never, "alarm": config.Always}, hub.Config().Settings.Notify)
	require.Equal(t, map[string]int64{"ci": later.Unix(), "alarm": later.Unix()}, hub.Status().MutedApps)
	require.Equal(t, later.Unix(), hub.Status().MutedUntil)
}

func TestWatchersHearOfTheEndOfAMute(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	changed, stop := hub.Watch()
	defer stop()
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), hub, engine.MuteAppArgs{App: "ci", Until: time.Now().Add(2 * time.Second)}))
	Await(t, "word of the end", func() bool {
		select {
		case <-changed:
			return len(hub.Status().MutedApps) == 0
		default:
			return false
		}
	})
}

func TestABlankSilenceIsRefusedAtItsLine(t *testing.T) {
	t.Parallel()
	_, err := config.Parse([]byte("[[app]]\nappname = 'ci'\nsilence = ['nightly', ' ']"))
	require.ErrorContains(t, err, "would silence every message")
	require.ErrorContains(t, err, "line 3")
}

func TestUnmutingBringsBackTheRuleThatAMuteReplaced(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "[settings]\nnotify = { alarm = 'always' }")
	mute := func(forGood bool) {
		require.NoError(t, engine.OpMuteApp.Do(t.Context(), hub, engine.MuteAppArgs{App: "alarm", ForGood: forGood}))
	}
	mute(true)
	require.NoError(t, hub.Close())
	hub = Start(t, engine.Options{Home: hub.Home()})
	mute(false)
	require.Equal(t, config.Always, hub.Config().Settings.Notify["alarm"])

	// A mute that the user wrote into the config has replaced nothing.
	Replace(t, hub.Home().Config, "[settings]\nnotify = { alarm = 'never' }")
	Await(t, "the new rule", func() bool { return hub.Config().Settings.Notify["alarm"] == config.Never })
	mute(false)
	require.Empty(t, hub.Config().Settings.Notify)
}
