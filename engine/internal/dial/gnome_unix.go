//go:build unix

package dial

import (
	"context"
	"net"
	"net/url"
	"os/exec"
	"strings"
)

const gnomeSchema = "org.gnome.system.proxy"

// gnomeProxies follows GSettings, which Cinnamon, MATE and Budgie use too.
func gnomeProxies(ctx context.Context, target *url.URL) []*url.URL {
	settings := readGSettings(ctx)
	if settings[".mode"] == "auto" {
		return askScript(ctx, settings[".autoconfig-url"], target)
	}
	ignored := strings.NewReplacer("@as", "", "[", "", "]", "", "'", "").Replace(settings[".ignore-hosts"])
	if settings[".mode"] != "manual" || bypassed(withSubdomains(ignored), target) {
		return nil
	}
	for _, kind := range []string{target.Scheme, "http", "socks"} {
		host, port := strings.TrimPrefix(settings[kind+".host"], "http://"), settings[kind+".port"]
		if host == "" || port == "0" {
			continue
		}
		via := &url.URL{Scheme: "http", Host: net.JoinHostPort(strings.Trim(host, "[]/"), port)}
		if kind == "socks" {
			via.Scheme = "socks5"
		} else if settings["http.use-authentication"] == "true" && host == strings.TrimPrefix(settings["http.host"], "http://") {
			via.User = url.UserPassword(settings["http.authentication-user"], settings["http.authentication-password"])
		}
		return []*url.URL{via}
	}
	return nil
}

// readGSettings returns values by names such as .mode and http.host, and none where there is no GNOME.
func readGSettings(ctx context.Context) map[string]string {
	ctx, cancel := context.WithTimeout(ctx, scriptTimeout)
	defer cancel()
	listing, _ := exec.CommandContext(ctx, "gsettings", "list-recursively", gnomeSchema).Output()
	unescape := strings.NewReplacer(`\\`, `\`, `\'`, `'`, `\"`, `"`)
	settings := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		schema, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		key, value, _ := strings.Cut(rest, " ")
		if len(value) >= 2 && (value[0] == '\'' || value[0] == '"') {
			value = unescape.Replace(value[1 : len(value)-1])
		}
		settings[strings.TrimPrefix(strings.TrimPrefix(schema, gnomeSchema), ".")+"."+key] = value
	}
	return settings
}
