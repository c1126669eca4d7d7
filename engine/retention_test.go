package engine_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

const (
	tenYears = "[settings]\nhistory_days = 3650\n"
	oneMonth = "[settings]\nhistory_days = 30\n"
)

// hubWithOldMail keeps ten years, and has three messages that are 400 days old.
func hubWithOldMail(t *testing.T) *engine.WorkEngine {
	t.Helper()
	h := Home(t, tenYears)
	then := time.Now().Add(-400 * day)
	hub := Start(t, engine.Options{Home: h, Now: func() time.Time { return then }})
	require.NoError(t, hub.Store().ConfirmTime(t.Context(), then))
	Send(t, hub, Frames("mail", 1, 3)...)
	for range 400 { // it moves a day at most
		require.NoError(t, hub.Store().ConfirmTime(t.Context(), time.Now()))
	}
	require.NoError(t, hub.Close())
	return Start(t, engine.Options{Home: h})
}

// keptMail prunes, and counts the messages and the keys that are left.
func keptMail(t *testing.T, hub *engine.WorkEngine) []int {
	t.Helper()
	hub.PruneOnce(t.Context())
	return []int{len(History(t, hub.Store(), store.Query{})), len(History(t, hub.Store(), store.Query{Detail: store.KeysOnly}))}
}

func restarted(t *testing.T, hub *engine.WorkEngine) *engine.WorkEngine {
	t.Helper()
	require.NoError(t, hub.Close())
	return Start(t, engine.Options{Home: hub.Home()})
}

func edit(t *testing.T, hub *engine.WorkEngine, config string) {
	t.Helper()
	Replace(t, hub.Home().Config, config)
	require.NoError(t, engine.OpReload.Do(t.Context(), hub, engine.None{}))
}

func copyStore(t *testing.T, from string, to home.Home) {
	t.Helper()
	require.NoError(t, os.WriteFile(to.Database(), Must(os.ReadFile(from))(t), 0o600))
}

func backUp(t *testing.T, hub *engine.WorkEngine) string {
	t.Helper()
	backup := filepath.Join(TempDir(t), "backup.db")
	require.NoError(t, hub.Store().Backup(t.Context(), backup))
	return backup
}

func TestAConfigThatIsAwayRemovesNothing(t *testing.T) {
	for name, slip := range map[string]func(path string) error{
		"missing":  os.Remove,
		"empty":    func(path string) error { return os.WriteFile(path, nil, 0o600) },
		"comments": func(path string) error { return os.WriteFile(path, []byte("# [settings]\n"), 0o600) },
		"broken":   func(path string) error { return os.WriteFile(path, []byte("[settings"), 0o600) },
	} {
		t.Run(name, func(t *testing.T) {
			hub := hubWithOldMail(t)
			Await(t, "the change of the config", func() bool { return slip(hub.Home().Config) == nil }) // Windows refuses while it is read
			_ = engine.OpReload.Do(t.Context(), hub, engine.None{})
			for range 2 {
				require.Equal(t, []int{3, 3}, keptMail(t, hub))
				require.Nil(t, hub.Status().PendingRetention)
				require.Error(t, engine.OpConfirmRetention.Do(t.Context(), hub, engine.ConfirmRetentionArgs{HistoryDays: 90, KeyDays: 365}))
				hub = restarted(t, hub)
			}
			edit(t, hub, tenYears)
			require.Equal(t, []int{3, 3}, keptMail(t, hub))
			require.Nil(t, hub.Status().PendingRetention)
		})
	}
}

func TestAShorterRetentionIsToldAndCanBeConfirmed(t *testing.T) {
	hub := hubWithOldMail(t)
	Send(t, hub, Frame("mail", "recent"))
	edit(t, hub, oneMonth)
	hub = restarted(t, hub)
	require.Equal(t, []int{4, 4}, keptMail(t, hub))
	remote := engine.Remote{Home: hub.Home()}
	pending := Must(engine.OpStatus.Call(t.Context(), remote, engine.None{}))(t).PendingRetention
	require.NotNil(t, pending)
	require.Equal(t, engine.PendingRetention{HistoryDays: 30, KeyDays: 365, Due: pending.Due, Messages: 3, Keys: 3}, *pending)
	require.WithinDuration(t, time.Now().Add(day), time.Unix(pending.Due, 0), 10*time.Minute)

	require.ErrorContains(t, engine.OpConfirmRetention.Do(t.Context(), remote, engine.ConfirmRetentionArgs{HistoryDays: 60, KeyDays: 365}), "does not ask for this retention")
	require.NoError(t, engine.OpConfirmRetention.Do(t.Context(), remote, engine.ConfirmRetentionArgs{HistoryDays: 30, KeyDays: 365}))
	require.Nil(t, hub.Status().PendingRetention)
	Await(t, "the pruning", func() bool { return len(History(t, hub.Store(), store.Query{Detail: store.KeysOnly})) == 1 })
}

func TestARestoredOrSalvagedStoreWaitsForADay(t *testing.T) {
	for name, replace := range map[string]func(*testing.T, *engine.WorkEngine){
		"restored": func(t *testing.T, hub *engine.WorkEngine) {
			t.Helper()
			backup := backUp(t, hub)
			require.NoError(t, hub.Close())
			copyStore(t, backup, hub.Home())
		},
		"salvaged": func(t *testing.T, hub *engine.WorkEngine) {
			t.Helper()
			require.NoError(t, hub.Close())
			Must(store.Salvage(t.Context(), hub.Home().Database()))(t)
		},
	} {
		t.Run(name, func(t *testing.T) {
			hub := hubWithOldMail(t)
			replace(t, hub)
			Await(t, "the change of the config", func() bool { return os.Remove(hub.Home().Config) == nil }) // Windows refuses while it is read
			hub = restarted(t, hub)
			require.Equal(t, []int{3, 3}, keptMail(t, hub))
			edit(t, hub, oneMonth)
			require.Equal(t, []int{3, 3}, keptMail(t, hub))
			require.NotNil(t, hub.Status().PendingRetention)
			require.EqualValues(t, 3, hub.Status().PendingRetention.Messages)
		})
	}
}

func TestAnUpgradedHomeWaitsForADay(t *testing.T) {
	for format, stored := range map[string]int64{"format1": format1Time, "format2": format2Time} {
		t.Run(format, func(t *testing.T) {
			h, now := Home(t, ""), time.Unix(stored, 0).Add(400*day)
			copyStore(t, filepath.Join("testdata", format, "pushpipe.db"), h)
			hub := Start(t, engine.Options{Home: h, Now: func() time.Time { return now }})
			for _, p := range products(t, hub) {
				require.NoError(t, engine.OpForget.Do(t.Context(), hub, p.Product()))
			}
			before := keptMail(t, hub)
			for range 100 {
				require.NoError(t, hub.Store().ConfirmTime(t.Context(), now))
			}
			require.Equal(t, before, keptMail(t, hub))
			edit(t, hub, oneMonth)
			require.Equal(t, before, keptMail(t, hub))
			require.NotNil(t, hub.Status().PendingRetention)
			require.Positive(t, hub.Status().PendingRetention.Messages)
		})
	}
}
