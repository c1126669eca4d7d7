package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestWhatIsCopiedOutlivesTheWindowAndButtonsRememberTheirPress(t *testing.T) {
	xclip, backend := Tool(t, "xclip"), NewBackend(t)
	d := newDesktop(t, backend.Source("")+"[[app]]\nappname = 'bank'\nsticky = true\n")
	d.withButtons("Code")
	d.startPanel()
	d.launch("--hidden")
	long := strings.Repeat("长", 100_000) // more than X11 takes in one request
	backend.Accept().Send(fmt.Sprintf(`{"appname":"bank","msgid":1,"title":"Login","body":"see https://example.com","priority":5,"actions":[`+
		`{"action":"copy","label":"Code","value":"4821"},{"action":"copy","label":"All","value":%q}]}`, long))
	pasted := func(want string) {
		t.Helper()
		Await(t, "the clipboard", func() bool {
			paste := d.command(xclip, "-out", "-selection", "clipboard").start()
			return paste.status() == 0 && paste.stdout.String() == want
		})
	}
	db := Must(store.OpenReadOnly(t.Context(), d.home.Database()))(t)
	defer db.Close()
	pressed := func(count int) {
		t.Helper()
		Await(t, "the press", func() bool { return len(Must(db.Presses(t.Context(), 1))(t)) == count })
	}

	d.awaitToast("bank · Login")
	d.pressButton()
	pasted("4821")
	pressed(1)
	require.Empty(t, d.windows(), "no window is open or on its way")

	d.click("○ bank: Login")
	d.awaitWindow(true)
	require.True(t, d.xdotool("windowactivate", "--sync"))
	keys := func(keys ...string) { d.command("xdotool", append([]string{"key"}, keys...)...).start().succeeds() }
	Await(t, "the message to be open", func() bool {
		keys("ctrl+c")
		paste := d.command(xclip, "-out", "-selection", "clipboard").start()
		return paste.status() == 0 && strings.HasPrefix(paste.stdout.String(), "Login")
	})
	const toolbar, link, buttons = 5, 1, 2
	keys("--repeat", fmt.Sprint(toolbar+link+buttons), "Tab")
	keys("Return")
	pressed(2)
	d.closeWindow()
	d.awaitNoWindowProcess()
	pasted(long)
}
