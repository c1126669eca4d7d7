package sourcetest

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

const hubVariable = "PUSHPIPE_TEST_HUB"

// Main is the TestMain of a package that calls [RunSuite], which runs the test binary as a hub to kill.
func Main(m *testing.M) {
	dir := os.Getenv(hubVariable)
	if dir == "" {
		m.Run()
		return
	}
	h, err := home.At(dir)
	if err != nil {
		log.Panic(err)
	}
	hub, err := engine.Start(context.Background(), engine.Options{Home: h})
	if err != nil {
		log.Panic(err)
	}
	for hub.Status().New == 0 {
		time.Sleep(time.Millisecond)
	}
	fmt.Println("storing")
	_, _ = io.Copy(io.Discard, os.Stdin) // until it is killed, or its parent is
}

// StartProcess starts a hub as a process, with more variables in its environment. The package's TestMain must be [Main].
func StartProcess(t *testing.T, h home.Home, env ...string) {
	t.Helper()
	hub := exec.CommandContext(t.Context(), enginetest.Must(os.Executable())(t))
	hub.Env = slices.Concat(os.Environ(), env, []string{hubVariable + "=" + h.Dir})
	enginetest.Must(hub.StdinPipe())(t)
	require.NoError(t, hub.Start())
	t.Cleanup(func() { _ = hub.Wait() }) // the test's context has killed it
	enginetest.AwaitPipe(t, h.Address)
}

// killWhileStoring starts a hub as a process, and publishes until it is killed, some time after its first commit.
func killWhileStoring(t *testing.T, h home.Home, after time.Duration, publish func()) {
	t.Helper()
	ctx, kill := context.WithTimeout(t.Context(), enginetest.Patience)
	defer kill()
	hub := exec.CommandContext(ctx, enginetest.Must(os.Executable())(t))
	hub.Env = append(os.Environ(), hubVariable+"="+h.Dir)
	enginetest.Must(hub.StdinPipe())(t)
	output := enginetest.Must(hub.StdoutPipe())(t)
	require.NoError(t, hub.Start())
	go func() {
		_, _ = output.Read(make([]byte, 1))
		time.AfterFunc(after, kill)
	}()
	for ctx.Err() == nil {
		publish()
		time.Sleep(2 * time.Millisecond) // many small commits, for the kill to land in
	}
	require.Error(t, hub.Wait())
	require.ErrorIs(t, ctx.Err(), context.Canceled, "the hub stored nothing")
}
