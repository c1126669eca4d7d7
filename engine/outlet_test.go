package engine_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// TestMain lets the test binary be an outlet's command, on every system.
func TestMain(m *testing.M) {
	if len(os.Args) > 2 && os.Args[1] == "handler" {
		os.Exit(handler(os.Args[2], os.Args[3:]))
	}
	os.Exit(m.Run())
}

// handler notes each run in dir, and does as the message's msgid says until dir has a file named mended.
func handler(dir string, args []string) int {
	line, _ := io.ReadAll(os.Stdin)
	id := gjson.GetBytes(line, "msgid").Str
	runs, _ := os.OpenFile(filepath.Join(dir, "runs"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	fmt.Fprintln(runs, id, strings.Join(args, "|"))
	if _, err := os.Stat(filepath.Join(dir, "mended")); err == nil {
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

	require.NoError(t, os.WriteFile(filepath.Join(dir, "mended"), nil, 0o600))
	require.NoError(t, hub.DeliverAgain(t.Context(), job, 2))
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
