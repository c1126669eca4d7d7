// Package enginetest has real parts for tests, all on loopback: a hub in a
// temporary home, a WebSocket backend that a test plays by hand, and a product
// that speaks the raw pipe protocol. Everything is cleaned up with its test.
package enginetest

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/robustio"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

// Patience bounds every wait. Only a failing test waits that long.
const Patience = 90 * time.Second

// Await returns once the condition holds.
func Await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for !condition() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// TempDir is t.TempDir with a short path, and a clean-up that may fail, as it does under Wine.
func TempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "pp")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// Tool returns the path of a program, or skips the test. `make test` installs them all.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return path
}

// Must returns the value of a call that has to succeed: Must(os.ReadFile(path))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

// Home returns a new home with this config.toml.
func Home(t testing.TB, config string) home.Home {
	t.Helper()
	h, err := home.At(TempDir(t))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(h.Config, []byte(config), 0o600))
	return h
}

// Replace saves a file in one step, so that nobody reads it half written.
func Replace(t testing.TB, path, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path+".new", []byte(text), 0o600))
	require.NoError(t, robustio.Rename(path+".new", path))
}

// Hub starts a hub in a new home with this config.toml.
func Hub(t testing.TB, config string) *engine.WorkEngine {
	t.Helper()
	return Start(t, engine.Options{Home: Home(t, config)})
}

// Start starts a hub.
func Start(t testing.TB, options engine.Options) *engine.WorkEngine {
	t.Helper()
	hub, err := engine.Start(context.Background(), options)
	require.NoError(t, err)
	t.Cleanup(func() { _ = hub.Close() })
	AwaitPipe(t, options.Home.Address)
	return hub
}

// Wine is set when a Windows build runs under Wine, which has faults of its own.
var Wine = runtime.GOOS == "windows" && os.Getenv("WINEPREFIX") != ""

// Knock connects once and hangs up under Wine, which never accepts a pipe's first client.
func Knock(address string) {
	if Wine {
		if conn, err := pipe.Dial(context.Background(), address); err == nil {
			_ = conn.Close()
		}
	}
}

// AwaitPipe returns once a hub answers at the address.
func AwaitPipe(t testing.TB, address string) {
	t.Helper()
	Await(t, "the pipe", func() bool {
		Knock(address)
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_, err := engine.OpStatus.Call(ctx, engine.Remote{Home: home.Home{Address: address}}, engine.None{})
		return err == nil
	})
}

// Frame is a message with just a key, as a backend sends it.
func Frame(app, msgid string) string {
	frame, _ := json.Marshal(map[string]string{"appname": app, "msgid": msgid})
	return string(frame)
}

// Frames returns the messages of an app whose msgids are the numbers from first to last.
func Frames(app string, first, last int) (frames []string) {
	for _, id := range IDs(first, last) {
		frames = append(frames, Frame(app, id))
	}
	return frames
}

// IDs returns the numbers from first to last.
func IDs(first, last int) (ids []string) {
	for i := first; i <= last; i++ {
		ids = append(ids, strconv.Itoa(i))
	}
	return ids
}

// Send stores messages from the source "local".
func Send(t testing.TB, hub *engine.WorkEngine, frames ...string) {
	t.Helper()
	for _, frame := range frames {
		_, err := hub.Send(context.Background(), []byte(frame))
		require.NoError(t, err)
	}
}

// History returns what a query selects.
func History(t testing.TB, db *store.DB, q store.Query) (all []store.Message) {
	t.Helper()
	for m, err := range db.Fetch(context.Background(), q) {
		require.NoError(t, err)
		all = append(all, m)
	}
	return all
}

// Source is the config of one source named office; more is further lines.
func Source(kind, url, more string) string {
	return fmt.Sprintf("[[source]]\nname = \"office\"\nkind = %q\nurl = %q\n%s\n", kind, url, more)
}
