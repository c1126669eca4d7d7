// Package sourcetest has what the tests of the engine and of its sources share,
// beyond the helpers that enginetest offers to outside programs.
package sourcetest

import (
	"cmp"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// FirstSource is the status of the first source in the config.
func FirstSource(hub *engine.WorkEngine) engine.SourceStatus { return hub.Status().Sources[0] }

// AwaitProblem waits until the first source has a problem that says cause.
func AwaitProblem(t *testing.T, hub *engine.WorkEngine, cause string) (s engine.SourceStatus) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("the source's problem is: %v", s.Problem)
		}
	}()
	enginetest.Await(t, cause, func() bool {
		s = FirstSource(hub)
		return s.Problem != nil && strings.Contains(s.Problem.Error(), cause)
	})
	return s
}

// AwaitConnected waits until the first source is connected.
func AwaitConnected(t *testing.T, hub *engine.WorkEngine) {
	t.Helper()
	enginetest.Await(t, "the connection", func() bool { return FirstSource(hub).State == engine.Connected })
}

// ReadLog returns the log so far.
func ReadLog(t *testing.T, hub *engine.WorkEngine) string {
	t.Helper()
	log, err := os.ReadFile(hub.Home().Log())
	require.NoError(t, err)
	return string(log)
}

// Reader subscribes a product; fields are as for Subscribe.
func Reader(t *testing.T, hub *engine.WorkEngine, fields string) *enginetest.Product {
	t.Helper()
	return enginetest.Subscribe(t, hub.Home().Address, fields)
}

// MailReader subscribes to the app mail.
func MailReader(t *testing.T, hub *engine.WorkEngine) *enginetest.Product {
	t.Helper()
	return Reader(t, hub, `"appname":"mail"`)
}

// Restart stops the hub and starts another in its home.
func Restart(t *testing.T, hub *engine.WorkEngine) *engine.WorkEngine {
	t.Helper()
	require.NoError(t, hub.Close())
	return enginetest.Start(t, engine.Options{Home: hub.Home()})
}

// LockStore holds the write lock as another program would.
func LockStore(t *testing.T, hub *engine.WorkEngine) (unlock func()) {
	t.Helper()
	other, err := store.Open(t.Context(), hub.Home().Database())
	require.NoError(t, err)
	locked, release := make(chan struct{}), make(chan struct{})
	var holder sync.WaitGroup
	holder.Go(func() {
		defer other.Close()
		for hold := func(*store.Tx) error { close(locked); <-release; return nil }; other.Update(t.Context(), hold) != nil; {
			continue
		}
	})
	<-locked
	unlock = sync.OnceFunc(func() {
		close(release)
		holder.Wait()
	})
	t.Cleanup(unlock)
	return unlock
}

// Check tests a source as `source test` does.
func Check(t *testing.T, s config.Source) error {
	t.Helper()
	s.Name, s.Kind = "office", cmp.Or(s.Kind, config.WebSocket)
	return engine.CheckSource(t.Context(), config.File(filepath.Join(enginetest.TempDir(t), "config.toml")), s)
}

// Try is Check with all that the test has seen. The source's kind may be empty.
func Try(t *testing.T, s config.Source) engine.Trial {
	t.Helper()
	s.Name = "office"
	return engine.TrySource(t.Context(), config.File(filepath.Join(enginetest.TempDir(t), "config.toml")), s)
}

// Listen opens a port on loopback.
func Listen(t *testing.T) net.Listener {
	t.Helper()
	listener := enginetest.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Serve starts a web server and returns its URL.
func Serve(t *testing.T, handle http.HandlerFunc) string {
	t.Helper()
	s := httptest.NewServer(handle)
	t.Cleanup(s.Close)
	return s.URL
}

// Recorded returns the lines that a real server sent.
func Recorded(t *testing.T, name string) []string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(data)), "\n")
}

// Bodies reads n messages and returns their bodies.
func Bodies(p *enginetest.Product, n int) (all []string) {
	for range n {
		all = append(all, p.Next().Body)
	}
	return all
}
