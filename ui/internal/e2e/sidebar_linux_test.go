package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestTheSidebarByKeys(t *testing.T) {
	d := newDesktop(t, Source("mqtt", "mqtt://127.0.0.1:1", "subjects = ['home/door', 'home/lamp']"))
	d.launch()
	d.awaitWindow(true)
	require.True(t, d.xdotool("windowactivate", "--sync"))
	keys := func(keys ...string) {
		d.command("xdotool", append([]string{"key", "--delay", "100"}, keys...)...).start().succeeds()
	}
	config := func() string { return string(Must(os.ReadFile(d.home.Config))(t)) }

	// Two tabs from Settings' own is "Start hidden in the tray".
	keys("ctrl+5", "Tab", "Tab", "space")
	Await(t, "the setting", func() bool { return strings.Contains(config(), "start_hidden = true") })

	// The rows are All messages, home, door and lamp. The menu ends in Drop and Clear.
	keys("Escape", "Left", "l", "Menu", "Escape", "Menu", "Up", "Up", "Return", "Return")
	Await(t, "the topic to go", func() bool { return !strings.Contains(config(), "home/lamp") })
}
