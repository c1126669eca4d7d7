// Package natstest starts a real NATS server for a test.
package natstest

import (
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// Start runs a server with JetStream and WebSocket, on ports of its own choice.
func Start(t *testing.T, options server.Options) *server.Server {
	t.Helper()
	options.Host, options.Port, options.NoSigs, options.JetStream, options.StoreDir = "127.0.0.1", -1, true, true, enginetest.TempDir(t)
	options.Websocket = server.WebsocketOpts{Host: "127.0.0.1", Port: -1, NoTLS: true}
	s, err := server.NewServer(&options)
	require.NoError(t, err)
	s.Start()
	t.Cleanup(s.Shutdown)
	require.True(t, s.ReadyForConnections(enginetest.Patience))
	return s
}
