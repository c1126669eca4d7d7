package window_test

import (
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestTheStatusBarSaysWhatIsMutedAndUnmutesIt(t *testing.T) {
	hub, later := windowtest.HubWith(t, 1), time.Now().Add(time.Hour)
	u := windowtest.Open(t, hub)
	u.Sees("Last message: mail")
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), hub, engine.MuteAppArgs{App: "mail", Until: later}))
	u.Sees("mail muted until " + later.Format("15:04"))
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), hub, engine.MuteAppArgs{App: "ads", ForGood: true}))
	u.Sees("2 apps muted")
	require.NoError(t, engine.OpMute.Do(t.Context(), hub, later))
	u.Sees("Muted until " + later.Format("15:04"))

	for _, left := range []string{"2 apps muted", "ads muted"} {
		u.Click("Unmute…")
		u.Sees("Unmute ads")
		u.Press(fyne.KeyDown, fyne.KeyReturn)
		u.Sees(left)
	}
	u.Click("Unmute")
	u.SeesNo("muted")
	require.Empty(t, hub.Config().Settings.Notify)
}

func TestTheStatusBarSaysWhatIsWrongAndWhatPauses(t *testing.T) {
	backend := NewBackend(t)
	backend.Close()
	hub := Hub(t, backend.Source("")+"\n"+windowtest.English)
	u := windowtest.Open(t, hub)
	u.Sees(" · office: The server cannot be reached")
	u.Click("Pause notifications")
	u.Sees("Resume notifications")
	require.True(t, hub.Status().Paused)
	Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	u.Click("Resume notifications and delivery")
	u.Sees("Pause notifications and delivery")
}

func TestANarrowStatusBarHasALineForWhatIsMuted(t *testing.T) {
	hub, later := windowtest.HubWith(t, 1), time.Now().Add(time.Hour)
	u := windowtest.Open(t, hub)
	u.Native.Resize(fyne.NewSize(420, 600))
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), hub, engine.MuteAppArgs{App: "backups", Until: later}))
	u.Sees("backups muted until "+later.Format("15:04"), "Last message: mail")
}
