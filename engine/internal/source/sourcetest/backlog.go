package sourcetest

import (
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

const hubVariable = "PUSHPIPE_TEST_HUB"

// Main is the TestMain of a package that calls [LosesNothing], which runs the test binary as a hub.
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

// LosesNothing checks a source whose server keeps messages. A product must get
// each once and in order, after an absence of 450 and after kills of the hub.
func LosesNothing(t *testing.T, config string, publish func(frame string)) {
	t.Helper()
	const missed, kills = 450, 10
	sent := 0
	publishNext := func() {
		sent++
		publish(enginetest.Frame("mail", strconv.Itoa(sent)))
	}
	hub := enginetest.Hub(t, config)
	AwaitConnected(t, hub)
	require.NoError(t, hub.Close())
	for range missed {
		publishNext()
	}
	hub = enginetest.Start(t, engine.Options{Home: hub.Home()})
	require.Equal(t, enginetest.IDs(1, missed), MailReader(t, hub).IDs(missed))
	require.NoError(t, hub.Close())

	random := rand.New(rand.NewPCG(1, 2))
	for range kills {
		killWhileStoring(t, hub.Home(), time.Duration(random.IntN(20_000))*time.Microsecond, publishNext)
	}
	publishNext()
	hub = enginetest.Start(t, engine.Options{Home: hub.Home()})
	require.Equal(t, enginetest.IDs(1, sent), MailReader(t, hub).IDs(sent))
	require.Empty(t, hub.Status().Losses)
}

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
