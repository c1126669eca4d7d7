package client_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// emptyUser gives the test a user who has installed nothing, and returns that user's folder.
func emptyUser(t *testing.T) string {
	dir := TempDir(t)
	t.Setenv("HOME", dir)
	t.Setenv("PATH", dir)
	for _, name := range []string{"PUSHPIPE_EXE", "PUSHPIPE_ADDRESS", "DISPLAY", "WAYLAND_DISPLAY"} {
		t.Setenv(name, "")
	}
	return dir
}

func TestItSaysThatTheHubIsNotInstalled(t *testing.T) {
	for _, path := range []string{"/usr/local/bin/pushpipe", "/usr/bin/pushpipe"} {
		if _, err := os.Stat(path); err == nil {
			t.Skip("pushpipe is installed")
		}
	}
	t.Setenv("PUSHPIPE_HOME", emptyUser(t))
	_, err := pull(t, client.Options{App: "mail", Start: true})()
	require.ErrorIs(t, err, client.ErrNotInstalled)
}

func TestItStartsTheInstalledHub(t *testing.T) {
	// Like a build without windows, it refuses --hidden. The test then is the hub.
	const program = "#!/bin/sh\necho \"$1\" >>\"$PUSHPIPE_HOME/calls\"\n[ \"$1\" = serve ]\n"
	for display, calls := range map[string]string{"": "serve\n", ":99": "--hidden\nserve\n"} {
		bin, h := filepath.Join(emptyUser(t), ".local", "bin"), Home(t, "")
		require.NoError(t, os.MkdirAll(bin, 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(bin, "pushpipe"), []byte(program), 0o700))
		t.Setenv("DISPLAY", display)
		t.Chdir(filepath.Dir(h.Dir))
		t.Setenv("PUSHPIPE_HOME", filepath.Base(h.Dir))

		ended := make(chan error, 1)
		go func() {
			for _, err := range client.Messages(t.Context(), client.Options{App: "mail", Start: true}) {
				ended <- err
				break
			}
		}()
		Await(t, "the calls "+calls, func() bool {
			made, _ := os.ReadFile(filepath.Join(h.Dir, "calls"))
			return string(made) == calls
		})
		Send(t, Start(t, engine.Options{Home: h}), Frame("mail", "1"))
		require.NoError(t, <-ended)
	}
}
