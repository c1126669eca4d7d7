package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/godbus/dbus/v5"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

var buildApp = sync.OnceValue(func() error { return build(program("pushpipe-app"), "1", project) })

// appShell runs the build that has windows.
func appShell(t testing.TB, config string) *shell {
	t.Helper()
	require.NoError(t, buildApp())
	sh := newShell(t, config)
	sh.pushpipe = program("pushpipe-app")
	return sh
}

// desktop is a shell in a throw-away X11 session, at first without a tray.
type desktop struct {
	*shell
	bus    *dbus.Conn
	app    *process
	mu     sync.Mutex
	toasts []toast
	closed []uint32 // the ids given to CloseNotification
}

// toast is a call of Notify.
type toast struct {
	replaces    uint32
	title, body string
	actions     []string
	hints       map[string]dbus.Variant
}

func newDesktop(t testing.TB, config string) *desktop {
	t.Helper()
	Tool(t, "Xvfb")
	d := &desktop{shell: appShell(t, config)}
	session := d.command(filepath.Join(project, ".ci", "tools", "desktop"), "--no-tray", "sh", "-c", "env | grep -E '^(DISPLAY|DBUS_|XDG_|NO_AT|GSETTINGS)'; echo ready; cat")
	stdin := Must(session.StdinPipe())(t)
	session.start().prints("ready")
	t.Cleanup(func() {
		_ = stdin.Close()
		session.status()
	})
	var address string
	for line := range strings.Lines(strings.TrimSuffix(session.stdout.String(), "ready\n")) {
		d.env = append(d.env, strings.TrimSpace(line))
		if value, ok := strings.CutPrefix(line, "DBUS_SESSION_BUS_ADDRESS="); ok {
			address = strings.TrimSpace(value)
		}
	}
	d.bus = Must(dbus.Connect(address, dbus.WithContext(t.Context())))(t)
	// This one ends with the bus: closing it while it eavesdrops makes godbus panic.
	monitor, calls := Must(dbus.Connect(address))(t), make(chan *dbus.Message, 1000)
	require.NoError(t, monitor.BusObject().Call("org.freedesktop.DBus.Monitoring.BecomeMonitor", 0, []string{"member='Notify'", "member='CloseNotification'"}, uint32(0)).Err)
	monitor.Eavesdrop(calls)
	go func() {
		for call := range calls {
			d.mu.Lock()
			if body := call.Body; call.Type == dbus.TypeMethodCall && len(body) > 1 {
				d.toasts = append(d.toasts, toast{body[1].(uint32), body[3].(string), body[4].(string), body[5].([]string), body[6].(map[string]dbus.Variant)})
			} else if call.Type == dbus.TypeMethodCall {
				d.closed = append(d.closed, body[0].(uint32))
			}
			d.mu.Unlock()
		}
	}()
	return d
}

func (d *desktop) launch(args ...string) *process {
	d.t.Helper()
	d.app = d.start(args...)
	AwaitPipe(d.t, d.home.Address)
	return d.app
}

func (d *desktop) watcher() dbus.BusObject {
	return d.bus.Object("org.kde.StatusNotifierWatcher", "/StatusNotifierWatcher")
}

func (d *desktop) startPanel() *process {
	d.t.Helper()
	panel := d.command("xfce4-panel", "--sm-client-disable").start()
	Await(d.t, "the tray", func() (ready bool) {
		return d.watcher().StoreProperty("org.kde.StatusNotifierWatcher.IsStatusNotifierHostRegistered", &ready) == nil && ready
	})
	return panel
}

func (d *desktop) startKeyring() {
	d.t.Helper()
	daemon := d.command(Tool(d.t, "gnome-keyring-daemon"), "--foreground", "--unlock", "--components=secrets")
	daemon.Stdin, daemon.Env = strings.NewReader("password"), append(daemon.Env, "HOME="+TempDir(d.t))
	daemon.start()
	Await(d.t, "the keyring", func() (locked bool) {
		login := d.bus.Object("org.freedesktop.secrets", "/org/freedesktop/secrets/collection/login")
		return login.StoreProperty("org.freedesktop.Secret.Collection.Locked", &locked) == nil && !locked
	})
}

func (d *desktop) registered() (items []string) {
	_ = d.watcher().StoreProperty("org.kde.StatusNotifierWatcher.RegisteredStatusNotifierItems", &items)
	return items
}

func (d *desktop) awaitIcon() {
	d.t.Helper()
	Await(d.t, "one icon", func() bool { return len(d.registered()) == 1 })
}

func (d *desktop) icon(path dbus.ObjectPath) dbus.BusObject {
	return d.bus.Object(fmt.Sprintf("org.kde.StatusNotifierItem-%d-1", d.app.Process.Pid), path)
}

// awaitTooltip returns the picture that goes with it.
func (d *desktop) awaitTooltip(want string) string {
	d.t.Helper()
	property := func(name string) string {
		value, _ := d.icon("/StatusNotifierItem").GetProperty("org.kde.StatusNotifierItem." + name)
		return fmt.Sprint(value.Value())
	}
	Await(d.t, want, func() bool { return strings.HasSuffix(property("ToolTip"), want+" ]") })
	return property("IconPixmap")
}

// item waits for a visible menu item whose label starts so, and returns its id.
func (d *desktop) item(label string) (id int32) {
	d.t.Helper()
	Await(d.t, "the item "+label, func() bool {
		var revision uint32
		var menu struct {
			ID         int32
			Properties map[string]dbus.Variant
			Items      []dbus.Variant
		}
		_ = d.icon("/StatusNotifierMenu").Call("com.canonical.dbusmenu.GetLayout", 0, 0, 1, []string{}).Store(&revision, &menu)
		return slices.ContainsFunc(menu.Items, func(item dbus.Variant) bool {
			parts := item.Value().([]any)
			properties := parts[1].(map[string]dbus.Variant)
			text, _ := properties["label"].Value().(string)
			id = parts[0].(int32)
			return strings.HasPrefix(text, label) && properties["visible"].Value() != false
		})
	})
	return id
}

func (d *desktop) click(label string) {
	d.t.Helper()
	_ = d.icon("/StatusNotifierMenu").Call("com.canonical.dbusmenu.Event", 0, d.item(label), "clicked", dbus.MakeVariant(""), uint32(0)) // Quit may not answer
}

func (d *desktop) awaitToasts(n int) (toasts []toast) {
	d.t.Helper()
	Await(d.t, "a toast", func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		toasts = slices.Clone(d.toasts)
		return len(toasts) >= n
	})
	return toasts
}

// dunst waits until it shows a toast.
func (d *desktop) dunst() dbus.BusObject {
	d.t.Helper()
	dunst := d.bus.Object("org.freedesktop.Notifications", "/org/freedesktop/Notifications")
	Await(d.t, "the toast to show", func() bool {
		var shown uint32
		return dunst.StoreProperty("org.dunstproject.cmd0.displayedLength", &shown) == nil && shown > 0
	})
	return dunst
}

// clickToast opens and then closes the newest one.
func (d *desktop) clickToast() {
	d.t.Helper()
	dunst := d.dunst()
	require.NoError(d.t, dunst.Call("org.dunstproject.cmd0.NotificationAction", 0, uint32(0)).Err)
	require.NoError(d.t, dunst.Call("org.dunstproject.cmd0.NotificationCloseAll", 0).Err)
}

func (d *desktop) xdotool(args ...string) bool {
	return d.command("xdotool", append([]string{"search", "--onlyvisible", "--name", "^pushpipe"}, args...)...).start().status() == 0
}

func (d *desktop) windowShown() bool { return d.xdotool() }

func (d *desktop) awaitWindow(shown bool) {
	d.t.Helper()
	Await(d.t, fmt.Sprint("the window to be shown: ", shown), func() bool { return d.windowShown() == shown })
}

func (d *desktop) closeWindow() {
	d.t.Helper()
	require.True(d.t, d.xdotool("windowactivate", "--sync"))
	d.command("xdotool", "key", "alt+F4").start().succeeds()
}
