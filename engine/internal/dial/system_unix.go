//go:build unix

package dial

import (
	"context"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"
)

// startSystemLogin is nil, since only Windows has one.
var startSystemLogin func(scheme string, via *url.URL) (systemLogin, error)

// systemRoute reads the desktop's settings anew each time: they change with the network.
// Few programs here heed them, so their lists of exceptions are seldom whole, and a
// server that the proxy does not reach is tried without it.
func systemRoute(ctx context.Context, target *url.URL) (way route) {
	desktop := os.Getenv("XDG_CURRENT_DESKTOP") // a shell over SSH has none
	isKDE := strings.Contains(desktop, "KDE")
	if !isKDE {
		way = route{origin: "GNOME's proxy settings", proxies: gnomeProxies(ctx, target)}
	}
	if isKDE || desktop == "" && len(way.proxies) == 0 {
		way = route{origin: "KDE's proxy settings", proxies: kdeProxies(ctx, target)}
	}
	way.orDirect = true
	return way
}

// withSubdomains reads a list of exceptions in which a name also stands for those below it.
func withSubdomains(list string) (patterns []string) {
	for _, entry := range entries(list) {
		name := strings.TrimPrefix(strings.TrimPrefix(entry, "*."), ".")
		patterns = append(patterns, name, "*."+name)
	}
	return patterns
}

// runScript asks glib-networking's service, which runs proxy scripts for the desktop.
func runScript(script, address string) string {
	const service = "org.gtk.GLib.PACRunner"
	if script == "" {
		script = "wpad://"
	} else if strings.HasPrefix(script, "/") {
		script = "file://" + script
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	bus, err := dbus.SessionBusPrivateNoAutoStartup(dbus.WithContext(ctx))
	if err != nil {
		return ""
	}
	defer bus.Close()
	if bus.Auth(nil) != nil || bus.Hello() != nil {
		return ""
	}
	var proxies []string
	if bus.Object(service, "/org/gtk/GLib/PACRunner").CallWithContext(ctx, service+".Lookup", 0, script, address).Store(&proxies) != nil {
		return ""
	}
	return strings.Join(proxies, ";")
}
