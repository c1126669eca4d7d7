package engine_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// TestMain lets the test binary be an outlet's command, on every system.
func TestMain(m *testing.M) {
	if len(os.Args) > 2 && os.Args[1] == "handler" {
		os.Exit(handler(os.Args[2], os.Args[3:]))
	}
	os.Exit(m.Run())
}

// handler notes each run in dir, and does as the message's msgid says until dir has a file named fixed.
func handler(dir string, args []string) int {
	line, _ := io.ReadAll(os.Stdin)
	id := gjson.GetBytes(line, "msgid").Str
	runs, _ := os.OpenFile(filepath.Join(dir, "runs"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	fmt.Fprintln(runs, id, strings.Join(args, "|"))
	if _, err := os.Stat(filepath.Join(dir, "fixed")); err == nil {
		return 0
	}
	switch id {
	case "fail":
		fmt.Fprintln(os.Stderr, "cannot parse it")
		return 3
	case "hang":
		time.Sleep(time.Hour)
	}
	return 0
}

func execOutlet(t *testing.T, more string) (hub *engine.WorkEngine, dir string, runs func() string) {
	t.Helper()
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	dir = TempDir(t)
	hub = Hub(t, fmt.Sprintf("[[outlet]]\nname = 'job'\nappname = 'mail'\nexec = ['%s', 'handler', '%s', '$HOME; a b', '*']\n%s", Must(os.Executable())(t), dir, more))
	return hub, dir, func() string {
		Await(t, "the outlet", func() bool { return len(products(t, hub)) == 1 && products(t, hub)[0].Owed == 0 })
		return strings.ReplaceAll(string(Must(os.ReadFile(filepath.Join(dir, "runs")))(t)), " $HOME; a b|*\n", ",")
	}
}

func TestExecRetriesSetsAsideAndDeliversAgain(t *testing.T) {
	hub, dir, runs := execOutlet(t, "attempts = 3")
	Send(t, hub, Frame("mail", "$(touch x)"), Frame("mail", "fail"), Frame("mail", "behind"))
	require.Equal(t, "$(touch x),fail,fail,fail,behind,", runs())
	job := store.Product{App: "mail", Name: "job"}
	require.Equal(t, []store.Delivery{{Product: job, Seq: 2, State: store.SetAside, Reason: "exit status 3\ncannot parse it"}},
		Must(hub.Store().SetAsides(t.Context(), 10))(t))

	require.NoError(t, os.WriteFile(filepath.Join(dir, "fixed"), nil, 0o600))
	require.NoError(t, engine.OpDeliverAgain.Do(t.Context(), hub, engine.DeliverAgainArgs{Product: job, Seq: 2}))
	require.Equal(t, "$(touch x),fail,fail,fail,behind,fail,", runs())
	require.Zero(t, products(t, hub)[0].SetAside)
}

func TestExecHasATimeLimit(t *testing.T) {
	hub, _, _ := execOutlet(t, "attempts = 1\ntimeout = '300ms'")
	Send(t, hub, Frame("mail", "hang"))
	Await(t, "the message to be set aside", func() bool { return len(Must(hub.Store().SetAsides(t.Context(), 1))(t)) == 1 })
	require.Equal(t, "no exit within 300ms", Must(hub.Store().SetAsides(t.Context(), 1))(t)[0].Reason)
}

func awaitOutletProblem(t *testing.T, hub *engine.WorkEngine) engine.ProductStatus {
	t.Helper()
	Await(t, "the complaint", func() bool { return len(products(t, hub)) == 1 && products(t, hub)[0].Problem != nil })
	return products(t, hub)[0]
}

func TestAMissingCommandKeepsItsMessages(t *testing.T) {
	hub := Hub(t, "[[outlet]]\nname = 'job'\nappname = 'mail'\nattempts = 1\nexec = ['./missing']")
	Send(t, hub, Frame("mail", "a"))
	status := awaitOutletProblem(t, hub)
	require.ErrorContains(t, status.Problem, "The command cannot be started")
	require.Equal(t, []int64{1, 0}, []int64{status.Owed, status.SetAside})
}

// jobs is a home's outlets for the app mail, which note their runs in one file.
type jobs struct {
	t   *testing.T
	dir string
}

func newJobs(t *testing.T) jobs {
	t.Helper()
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	return jobs{t, TempDir(t)}
}

func (j jobs) outlet(name, argument string) string {
	return fmt.Sprintf("[[outlet]]\nname = '%s'\nappname = 'mail'\nexec = ['%s', 'handler', '%s', '%s']\n", name, Must(os.Executable())(j.t), j.dir, argument)
}

func (j jobs) runs(hub *engine.WorkEngine) string {
	j.t.Helper()
	Await(j.t, "the outlets", func() bool {
		return !slices.ContainsFunc(products(j.t, hub), func(p engine.ProductStatus) bool { return p.Outlet && p.Owed > 0 })
	})
	return strings.ReplaceAll(string(Must(os.ReadFile(filepath.Join(j.dir, "runs")))(j.t)), "\n", ",")
}

func TestARenamedOutletKeepsItsPlace(t *testing.T) {
	j := newJobs(t)
	hub := Hub(t, j.outlet("first", "a"))
	Send(t, hub, Frame("mail", "1"))
	require.Equal(t, "1 a,", j.runs(hub))

	edit(t, hub, j.outlet("while-running", "a"))
	Send(t, hub, Frame("mail", "2"))
	require.Equal(t, "1 a,2 a,", j.runs(hub))

	require.NoError(t, hub.Close())
	Replace(t, hub.Home().Config, j.outlet("while-stopped", "a"))
	hub = restarted(t, hub)
	Send(t, hub, Frame("mail", "3"))
	require.Equal(t, "1 a,2 a,3 a,", j.runs(hub))

	edit(t, hub, "")
	Send(t, hub, Frame("mail", "4"))
	edit(t, hub, j.outlet("while-away", "a")+"from = 'now'")
	require.Equal(t, "1 a,2 a,3 a,4 a,", j.runs(hub))
	require.Len(t, products(t, restarted(t, hub)), 1)
}

func TestANewOutletTakesNoOtherOnesPlace(t *testing.T) {
	j := newJobs(t)
	hub := Hub(t, j.outlet("first", "a"))
	Send(t, hub, Frame("mail", "1"))
	require.Equal(t, "1 a,", j.runs(hub))
	edit(t, hub, j.outlet("twin", "a")+j.outlet("first", "a"))
	require.Equal(t, "1 a,1 a,", j.runs(hub))
	edit(t, hub, j.outlet("other", "b"))
	require.Equal(t, "1 a,1 a,1 b,", j.runs(hub))
}

func TestAnOutletFromNowSkipsOnlyTheHistory(t *testing.T) {
	j, hub := newJobs(t), Hub(t, "")
	Send(t, hub, Frame("mail", "old"))
	edit(t, hub, j.outlet("job", "a")+"from = 'now'")
	Send(t, hub, Frame("mail", "new"))
	require.Equal(t, "new a,", j.runs(hub))

	Replace(t, hub.Home().Config, j.outlet("job", "a")+"from = 'today'")
	require.ErrorContains(t, engine.OpReload.Do(t.Context(), hub, engine.None{}), "oldest")
}

func TestARemovedOutletIsFlagged(t *testing.T) {
	j := newJobs(t)
	hub := Hub(t, j.outlet("job", "a"))
	require.False(t, products(t, hub)[0].Removed)
	Replace(t, hub.Home().Config, "[[outlet")
	hub = restarted(t, hub)
	require.False(t, products(t, hub)[0].Removed, "a broken config removes nothing")

	edit(t, hub, "")
	stored := Must(engine.ReadProducts(t.Context(), hub.Store(), &config.Config{}))(t)
	for _, p := range []engine.ProductStatus{products(t, hub)[0], stored[0]} {
		require.True(t, p.Removed)
		require.ErrorContains(t, p.Problem, "The outlet is not in the config")
	}
	Reader(t, hub, `"appname":"mail","name":"job"`).Drop()
	require.False(t, products(t, hub)[0].Removed, "a product has taken it over")
}
