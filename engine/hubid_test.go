package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

// runOnce returns the hub's id, as a backend sees it, and the store's.
func runOnce(t *testing.T, h home.Home) (hubID, storeID string) {
	t.Helper()
	backend := NewBackend(t)
	Replace(t, h.Config, backend.Source(`hello = "{{hub}}"`))
	hub := Start(t, engine.Options{Home: h})
	_, hello, err := backend.Accept().ReadMessage()
	require.NoError(t, err)
	require.Regexp(t, "^[0-9a-f]{32}$", strings.TrimSpace(string(hello)))
	require.NoError(t, hub.Close())
	return string(hello), hub.Store().ID()
}

func TestTheHubsIDSurvivesARestoreAndASalvage(t *testing.T) {
	hub := Hub(t, "")
	h, backup := hub.Home(), backUp(t, hub)
	require.NoError(t, hub.Close())
	id, storeID := runOnce(t, h)

	copyStore(t, backup, h)
	restoredID, restoredStore := runOnce(t, h)
	require.Equal(t, id, restoredID)
	require.NotEqual(t, storeID, restoredStore)

	require.NoError(t, os.WriteFile(h.Database(), []byte(strings.Repeat("junk", 5000)), 0o600))
	salvagedID, _ := runOnce(t, h)
	require.Equal(t, id, salvagedID)
}

func TestAnUpgradedHomeKeepsItsIDAndNoCopyCarriesIt(t *testing.T) {
	for _, format := range []string{"1", "2"} {
		t.Run(format, func(t *testing.T) {
			h := Home(t, "")
			copyStore(t, filepath.Join("testdata", "format"+format, "pushpipe.db"), h)
			id, storeID := runOnce(t, h)
			require.Equal(t, storeID, id)
			hub := Start(t, engine.Options{Home: h})
			backup := backUp(t, hub)
			require.NoError(t, hub.Close())

			seen := map[string]bool{id: true}
			oldBackup := h.Database() + ".v" + format + ".bak" // as that release's backups are
			for _, copied := range []string{backup, backup, oldBackup, oldBackup, h.Database()} {
				desktop := Home(t, "")
				copyStore(t, copied, desktop)
				other, _ := runOnce(t, desktop)
				require.False(t, seen[other], copied)
				seen[other] = true
			}
		})
	}
}
