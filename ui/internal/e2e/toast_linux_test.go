package e2e

import (
	"fmt"
	"image"
	"image/png"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func (d *desktop) awaitToast(title string) (found toast) {
	d.t.Helper()
	Await(d.t, "the toast "+title, func() bool {
		toasts := d.awaitToasts(0)
		i := slices.IndexFunc(toasts, func(t toast) bool { return t.title == title })
		if i >= 0 {
			found = toasts[i]
		}
		return i >= 0
	})
	return found
}

// withButtons puts a dunst in place whose menu presses the button with this label.
func (d *desktop) withButtons(label string) {
	d.t.Helper()
	const service = "org.freedesktop.Notifications"
	owner := func() (pid uint32) {
		_ = d.bus.BusObject().Call("org.freedesktop.DBus.GetConnectionUnixProcessID", 0, service).Store(&pid)
		return pid
	}
	require.NoError(d.t, syscall.Kill(int(owner()), syscall.SIGTERM))
	Await(d.t, "the name to be free", func() bool { return owner() == 0 })
	settings := filepath.Join(TempDir(d.t), "dunstrc")
	require.NoError(d.t, os.WriteFile(settings, []byte("[global]\ndmenu = grep "+label+"\n"), 0o600))
	d.command("dunst", "-conf", settings).start()
	Await(d.t, "dunst", func() bool { return owner() != 0 })
}

func (d *desktop) pressButton() {
	d.t.Helper()
	require.NoError(d.t, d.dunst().Call("org.dunstproject.cmd0.ContextMenuCall", 0).Err)
}

func TestToastsOnTheSessionBus(t *testing.T) {
	pressed, backend, routes := make(chan string, 1), UnstartedBackend(t), http.NewServeMux()
	routes.Handle("/{$}", backend.Config.Handler)
	routes.HandleFunc("/door.png", func(w http.ResponseWriter, _ *http.Request) { _ = png.Encode(w, image.NewGray(image.Rect(0, 0, 9, 9))) })
	routes.HandleFunc("/shut", func(_ http.ResponseWriter, r *http.Request) { pressed <- r.Method })
	backend.Config.Handler = routes
	backend.Start()
	d := newDesktop(t, backend.Source("")+fmt.Sprintf("[[app]]\nappname = 'door'\nsticky = true\nallow_hosts = ['%s']", backend.Listener.Addr()))
	d.withButtons("Shut")
	d.startPanel()

	// A toast waits only briefly for its picture, so `serve` fetches it before the app starts.
	hub := d.serve()
	backend.Accept().Send(fmt.Sprintf(`{"appname":"door","msgid":1,"title":"Open","tags":["door"],"body":"one\ntwo","priority":1,"attachment":"%s/door.png",`+
		`"actions":[{"action":"http","label":"Shut","url":"%[1]s/shut"}]}`, backend.URL))
	picture := engine.FilesOf(d.home, &store.Message{Receipt: store.Receipt{Seq: 1}, Attachment: backend.URL + "/door.png"}).Picture
	Await(t, "the picture", func() bool {
		_, err := os.Stat(picture)
		return err == nil
	})
	d.run("quit")
	hub.succeeds()
	d.launch("--hidden")
	conn := backend.Accept()

	door := d.awaitToast("door · 🚪 Open")
	require.Equal(t, "one\ntwo [default Open 1 Shut] true", fmt.Sprint(door.body, " ", door.actions, " ", door.hints["suppress-sound"]))
	require.Equal(t, picture, door.hints["image-path"].Value())
	d.pressButton()
	Await(t, "the request", func() bool { return len(pressed) > 0 })
	require.Equal(t, http.MethodPost, <-pressed)
	require.Equal(t, "Sent: HTTP 200 OK", d.awaitToast("Shut").body)
	require.Empty(t, d.run("history", "--unread"), "what is acted on is read")
	require.Empty(t, d.windows(), "no window is open or on its way")

	job := `{"appname":"job","msgid":%q,"title":%[1]q,"collapse_key":"k","collapse":%q,"priority":5}`
	conn.Send(fmt.Sprintf(job, "50%", ""))
	require.EqualValues(t, 2, d.awaitToast("job · 50%").hints["urgency"].Value())
	conn.Send(fmt.Sprintf(job, "done", ""))
	id := d.awaitToast("job · done").replaces
	require.NotZero(t, id)
	closed := func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		return slices.Contains(d.closed, id)
	}
	require.False(t, closed())
	conn.Send(fmt.Sprintf(job, "gone", "withdraw"))
	Await(t, "the toast to be removed", closed)

	require.NoError(t, engine.OpTestToast.Do(t.Context(), engine.Remote{Home: d.home}, "door"))
	d.awaitToast("door · A test")
}

func TestListenClaimsOnlyWhileItRunsAndAClickWakesAProduct(t *testing.T) {
	d := newDesktop(t, "")
	d.startPanel()
	d.launch("--hidden")
	d.closedProduct(`"appname":"mail","when_closed":"notify",` + launchField(program("pushpipe"), "listen", "mail", "--count", "1"))
	d.run("send", "mail", "--title", "Lunch?")
	d.awaitToast("mail · Lunch?")
	d.clickToast()
	d.awaitProduct("the product to take it", func(p engine.ProductStatus) bool { return p.Acked == 1 })
	require.Empty(t, d.windows(), "no window is open or on its way")

	listener := d.start("listen", "backups", "--count", "1")
	d.awaitProduct("listen", func(p engine.ProductStatus) bool { return p.App == "backups" })
	d.run("send", "backups", "--title", "taken")
	listener.succeeds()
	d.awaitProduct("its end", func(p engine.ProductStatus) bool { return p.App == "backups" && !p.Connected })
	d.run("send", "backups", "--title", "shown")
	d.awaitToast("backups · shown")
	require.Len(t, d.awaitToasts(2), 2)
}
