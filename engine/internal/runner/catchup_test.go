package runner

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/source/mqtt"
)

func TestWhichSourcesCatchUp(t *testing.T) {
	const ws = config.WebSocket
	cursor := config.Fields{Cursor: "id"}
	for _, c := range []struct {
		source        config.Source
		before, after CatchUp // it has a checkpoint
	}{
		{config.Source{Kind: config.Ntfy}, CatchesUp, CatchesUp},
		{config.Source{Kind: config.HTTP, URL: "http://a/notes"}, CatchesUp, CatchesUp},
		{config.Source{Kind: ws, Protocol: config.SignalR, MissedURL: "http://a/notes"}, CatchesUp, CatchesUp},
		{config.Source{Kind: config.SSE}, MayCatchUp, CatchesUp},
		{config.Source{Kind: ws}, MayCatchUp, MayCatchUp},
		{config.Source{Kind: ws, Ack: true}, CatchesUp, CatchesUp},
		{config.Source{Kind: ws, Hello: "{{cursor}}"}, MayCatchUp, MayCatchUp},
		{config.Source{Kind: ws, Fields: cursor}, MayCatchUp, MayCatchUp},
		{config.Source{Kind: ws, Hello: "{{cursor}}", Fields: cursor}, CatchesUp, CatchesUp},
		{config.Source{Kind: ws, Protocol: config.SocketIO}, MayCatchUp, CatchesUpBriefly},
		{config.Source{Kind: ws, Protocol: config.SignalR}, NoCatchUp, NoCatchUp},
		{config.Source{Kind: ws, Protocol: config.STOMP, Subject: "/queue/a"}, CatchesUp, CatchesUp},
		{config.Source{Kind: ws, Protocol: config.STOMP, Subject: "/topic/a"}, NoCatchUp, NoCatchUp},
		{config.Source{Kind: ws, Protocol: config.STOMP, Subject: "/topic/a", Hello: "durable:true"}, CatchesUp, CatchesUp},
	} {
		require.Equal(t, []CatchUp{c.before, c.after}, []CatchUp{catchUpOf(c.source, false, nil), catchUpOf(c.source, true, nil)}, c.source)
	}
	require.Equal(t, NoCatchUp, catchUpOf(config.Source{Kind: config.MQTT}, true, mqtt.ErrQoS0))
}
