package e2e

import (
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestAddingGotifyWithTheKeysAlone(t *testing.T) {
	backend := UnstartedBackend(t)
	stream := backend.Config.Handler
	backend.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		switch {
		case r.URL.Path == "/client" && user == "alice" && password == "wonder":
			fmt.Fprint(w, `{"id":1,"token":"Cmade"}`)
		case r.URL.Path == "/stream":
			stream.ServeHTTP(w, r)
		default:
			w.WriteHeader(http.StatusUnauthorized)
		}
	})
	backend.Start()
	d := newDesktop(t, "")
	d.startPanel()
	d.launch()
	d.awaitWindow(true)
	require.True(t, d.xdotool("windowactivate", "--sync"))
	xdotool := func(verb string, args ...string) {
		d.command("xdotool", append([]string{verb, "--delay", "60"}, args...)...).start().succeeds()
	}

	xdotool("key", "ctrl+2", "Tab", "Tab", "Tab", "Tab", "Return")
	xdotool("type", backend.URL)
	// With its kind chosen under More options, the second step comes at once, and the keys need not wait for it.
	xdotool("key", "Tab", "space", "Tab", "Right", "Right", "Right", "shift+Tab", "shift+Tab", "Return")
	xdotool("type", "alice")
	xdotool("key", "Tab")
	xdotool("type", "wonder")
	xdotool("key", "Return")
	require.Equal(t, "Cmade", backend.Accept().Request.Header.Get("X-Gotify-Key"))
	saved := string(Must(os.ReadFile(d.home.Config))(t))
	require.Contains(t, saved, "name = 'gotify'")
	require.NotContains(t, saved, "wonder")
}
