package mqtt_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestAnEditDoesNotTakeTelemetryForABacklog(t *testing.T) {
	t.Parallel()
	address := newMosquitto(t, true).tcp
	sender := newPublisher(t, address)
	hub := Hub(t, Source("mqtt", address, "subject = 'meters/#'"))
	AwaitConnected(t, hub)
	defer source.Every(50*time.Millisecond, func() {
		for range 25 {
			sender.client.Publish("meters/power", 0, false, "230")
		}
	})()
	Await(t, "a reading", func() bool { return hub.Status().New > 0 })

	Replace(t, hub.Home().Config, Source("mqtt", address, filter))
	require.NoError(t, engine.OpReload.Do(t.Context(), hub, engine.None{}))
	AwaitConnected(t, hub)
	sender.publish("full")
	require.Equal(t, []string{"full"}, Bodies(diskReader(t, hub), 1))
}

func TestTelemetryDoesNotHideTheEndOfABurst(t *testing.T) {
	t.Parallel()
	const burst = 8000
	broker := newMosquitto(t, true, "max_queued_messages 1000")
	var stall sync.RWMutex
	hub := Hub(t, Source("mqtt", throttled(t, broker.tcp, 2<<20, &stall), filter))
	AwaitConnected(t, hub)
	sender := newPublisher(t, broker.tcp)
	defer source.Every(300*time.Millisecond, func() { sender.client.Publish("alerts/power", 0, false, "230") })()
	stall.Lock()
	sender.flood(burst, strings.Repeat(".", 2000))
	stall.Unlock()
	Await(t, "all of them, with no later packet id to show a gap", func() bool { return hub.Status().New >= burst })
	requireBodies(t, hub, sender, IDs(1, burst)...)
	require.Empty(t, hub.Status().Losses)
}
