//go:build cgo

package tray

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"fyne.io/systray"
	"github.com/godbus/dbus/v5"

	"github.com/pushpipe/pushpipe/assets"
)

const (
	watcher     = "org.kde.StatusNotifierWatcher"
	watcherPath = "/StatusNotifierWatcher"
	itemPath    = "/StatusNotifierItem"
)

var mnemonics = strings.NewReplacer("_", "__")

// Main runs the app. Only macOS needs more than that.
func (t *Tray) Main(app func()) { app() }

// start builds the menu first: systray reads it without a lock while it connects.
func (t *Tray) start(build func()) {
	systray.SetTitle(t.Title)
	systray.SetIcon(assets.Offline.Icon())
	build()
	if hasBus() {
		connect, _ := systray.RunWithExternalLoop(nil, nil)
		connect()
	}
}

// stop does nothing: the icon disappears when the process leaves the bus.
func stop() {}

// hasBus reports whether there is a session bus. If not, the D-Bus library would launch a private one.
func hasBus() bool {
	_, err := os.Stat(filepath.Join(os.Getenv("XDG_RUNTIME_DIR"), "bus"))
	return os.Getenv("DBUS_SESSION_BUS_ADDRESS") != "" || err == nil
}

// setTooltip sends the signal that systray leaves out.
func setTooltip(tooltip string) {
	systray.SetTooltip(tooltip)
	if !hasBus() {
		return
	}
	if shared, err := dbus.SessionBus(); err == nil {
		_ = shared.Emit(itemPath, "org.kde.StatusNotifierItem.NewToolTip")
	}
}

// WatchHost tells changed whether there is a tray to show the icon: at once, and
// at each change until ctx ends.
func (*Tray) WatchHost(ctx context.Context, changed func(present bool)) {
	if !hasBus() {
		changed(false)
		return
	}
	conn, err := dbus.ConnectSessionBus(dbus.WithContext(ctx))
	if err != nil {
		changed(false)
		return
	}
	defer conn.Close()
	signals := make(chan *dbus.Signal, 16)
	conn.Signal(signals)
	// If these fail, so does every call below, and there is no tray.
	_ = conn.AddMatchSignal(dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, watcher))
	_ = conn.AddMatchSignal(dbus.WithMatchInterface(watcher), dbus.WithMatchMember("StatusNotifierHostRegistered"))
	was := hasHost(conn)
	for {
		present := hasHost(conn)
		if present && !was {
			register()
		}
		was = present
		changed(present)
		if _, open := <-signals; !open {
			return
		}
	}
}

// Present reports whether this desktop has a tray now.
func Present() bool {
	if !hasBus() {
		return false
	}
	conn, err := dbus.SessionBus()
	return err == nil && hasHost(conn)
}

func hasHost(conn *dbus.Conn) bool {
	var present bool
	return conn.Object(watcher, watcherPath).StoreProperty(watcher+".IsStatusNotifierHostRegistered", &present) == nil && present
}

// register announces the icon to a new tray. systray should do so, but stops
// watching for trays once the keyring has used the shared connection.
func register() {
	if shared, err := dbus.SessionBus(); err == nil {
		shared.Object(watcher, watcherPath).Call(watcher+".RegisterStatusNotifierItem", 0, itemPath)
	}
}

// Balloon is needed only on Windows.
func (*Tray) Balloon(string, string, bool, func()) error { return errors.ErrUnsupported }
