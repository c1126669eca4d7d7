package detect_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestAHubThatInsistsOnNegotiatingIsFound(t *testing.T) {
	t.Parallel()
	address := serveAt(t, map[string]http.HandlerFunc{
		"/hub":                reply(http.StatusBadRequest, ""),
		"POST /hub/negotiate": reply(http.StatusOK, `{"connectionId":"a","availableTransports":[{"transport":"WebSockets"}]}`),
		"/other":              reply(http.StatusBadRequest, ""),
	})
	require.Equal(t, "websocket signalr", found(t, config.Source{URL: address + "/hub"}))
	require.Contains(t, found(t, config.Source{URL: address + "/other"}), "HTTP 400")
}
