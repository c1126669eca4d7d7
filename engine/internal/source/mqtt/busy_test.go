package mqtt_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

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
	require.NoError(t, hub.Reload())
	AwaitConnected(t, hub)
	sender.publish("full")
	require.Equal(t, []string{"full"}, Bodies(diskReader(t, hub), 1))
}
