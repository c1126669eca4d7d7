package websocket_test

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// startNode runs a script of testdata that needs an npm package, and returns its URL.
func startNode(t *testing.T, script, needs string) string {
	t.Helper()
	node := Tool(t, "node")
	if exec.CommandContext(t.Context(), node, "-e", "require.resolve('"+needs+"')").Run() != nil {
		t.Skip(needs + " is not installed")
	}
	port := FreePort(t)
	StartProgram(t, exec.CommandContext(t.Context(), node, filepath.Join("testdata", script), port), port)
	return "http://127.0.0.1:" + port
}

func poster(t *testing.T, address string) func(string) {
	return func(payload string) { Request(t, http.MethodPost, address, payload) }
}

// awaitHistory waits for n messages, and returns each that is stored as "app: body".
func awaitHistory(t *testing.T, hub *engine.WorkEngine, n int) (all []string) {
	t.Helper()
	Await(t, "the messages", func() bool {
		all = nil
		for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
			all = append(all, m.App+": "+m.Body)
		}
		return len(all) >= n
	})
	return all
}
