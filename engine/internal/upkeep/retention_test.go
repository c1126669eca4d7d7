package upkeep

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var (
	long     = Configured{Days: Days{3650, 3650}, Stated: true}
	short    = Configured{Days: Days{7, 30}, Stated: true}
	noConfig = Configured{Days: Days{90, 365}}
	broken   = Configured{}
	forEver  = Days{}
)

// policyRun is one run of a hub, whose running time the test moves.
type policyRun struct {
	*Policy
	t          *testing.T
	configured Configured
}

// tempPath does not use t.TempDir, whose clean-up fails under Wine.
func tempPath(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "upkeep")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "pushpipe.db")
}

func openStore(t *testing.T, path string) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func startPolicy(t *testing.T, db *store.DB, configured Configured) *policyRun {
	t.Helper()
	r := &policyRun{t: t, configured: configured}
	r.Policy = &Policy{
		DB: db, Log: slog.Default(), Now: time.Now, Configured: func() Configured { return r.configured }, Delay: 24 * time.Hour, Step: 12 * time.Hour,
		Waiting: wait.NewFlag(), Prune: wait.NewFlag(), Changed: func() {},
	}
	require.NoError(t, r.Start(t.Context(), configured))
	return r
}

// after edits the config, lets running time pass, and checks what is then in force.
func (r *policyRun) after(configured Configured, running time.Duration, want Days) {
	r.t.Helper()
	r.configured = configured
	_, err := r.Retention(r.t.Context())
	require.NoError(r.t, err)
	if !r.counted.IsZero() {
		r.counted = r.counted.Add(-running)
	}
	got, err := r.Retention(r.t.Context())
	require.NoError(r.t, err)
	require.Equal(r.t, want.retention(), got)
}

func TestAShorterRetentionWaitsForADayOfRunningSummedOverRuns(t *testing.T) {
	db := openStore(t, tempPath(t))
	startPolicy(t, db, long).after(short, 10*time.Hour, long.Days)

	r := startPolicy(t, db, short)
	r.Now = func() time.Time { return time.Now().AddDate(1, 0, 0) }
	r.after(short, 10*time.Hour, long.Days)
	require.WithinDuration(t, r.Now().Add(4*time.Hour), r.Pending().Due, 10*time.Minute)

	for _, away := range []Configured{noConfig, broken} {
		r.after(away, 20*time.Hour, forEver)
		require.Nil(t, r.Pending())
	}
	r.after(short, 3*time.Hour, long.Days)
	r.after(short, time.Hour, short.Days)
	require.Nil(t, r.Pending())
	require.True(t, r.Prune.Lower())
}

func TestEachEditStartsTheWaitAgainAndWhatIsLongerAppliesAtOnce(t *testing.T) {
	r := startPolicy(t, openStore(t, tempPath(t)), Configured{Days: Days{90, 365}, Stated: true})
	r.after(short, 23*time.Hour, Days{90, 365})
	r.after(Configured{Days: Days{1, 1}, Stated: true}, 23*time.Hour, Days{90, 365})
	r.after(Configured{Days: Days{1, 730}, Stated: true}, 0, Days{90, 730})
	r.after(long, 0, long.Days)
	require.Nil(t, r.Pending())
	r.after(short, 23*time.Hour, long.Days)
}

func TestSleepIsNotRunningTime(t *testing.T) {
	r := startPolicy(t, openStore(t, tempPath(t)), long)
	r.Step = time.Minute
	r.after(short, 48*time.Hour, long.Days)
}

func TestAHomeThatNeverHadAConfigPrunesByTheDefaults(t *testing.T) {
	r := startPolicy(t, openStore(t, tempPath(t)), noConfig)
	r.after(noConfig, 0, noConfig.Days)
	r.after(short, 0, noConfig.Days)
}

func TestAHugeRetentionDoesNotOverflow(t *testing.T) {
	require.Greater(t, Days{200_000, 200_000}.retention().History, 100*365*24*time.Hour)
}

func TestRunningTimeEndsTheWaitByItself(t *testing.T) {
	r := startPolicy(t, openStore(t, tempPath(t)), long)
	r.Delay, r.Step, r.configured = 50*time.Millisecond, 10*time.Millisecond, short
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	_, err := r.Retention(ctx)
	require.NoError(t, err)
	go func() {
		r.Prune.Wait(ctx)
		stop()
	}()
	r.Run(ctx)
	require.ErrorIs(t, ctx.Err(), context.Canceled)
	r.after(short, 0, short.Days)
}

func TestARestoredBackupWaitsAWholeDay(t *testing.T) {
	db := openStore(t, tempPath(t))
	r := startPolicy(t, db, long)
	_, err := db.Store(t.Context(), slices.Values([]store.Message{{Key: store.Key{App: "mail", MsgID: "a"}}}))
	require.NoError(t, err)
	r.after(short, 23*time.Hour, long.Days)

	backup := tempPath(t)
	require.NoError(t, db.Backup(t.Context(), backup))
	r = startPolicy(t, openStore(t, backup), short)
	r.after(short, 23*time.Hour, forEver)
	r.after(short, time.Hour, short.Days)
}
