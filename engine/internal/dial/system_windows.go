package dial

import (
	"cmp"
	"net"
	"net/url"
	"path"
	"strings"
	"sync"

	"github.com/mattn/go-ieproxy"
)

var readingSettings sync.Mutex // the library keeps them in a variable

// systemProxy reads Windows' settings anew each time: they change with the network.
func systemProxy(target *url.URL) string {
	if host := target.Hostname(); host == "localhost" || net.ParseIP(host).IsLoopback() {
		return ""
	}
	readingSettings.Lock()
	settings := ieproxy.ReloadConf()
	readingSettings.Unlock()
	return chooseProxy(settings, target)
}

func chooseProxy(settings ieproxy.ProxyConf, target *url.URL) string {
	if settings.Automatic.Active {
		// A script has no need of a path or a query, which may be secret.
		listed := settings.Automatic.FindProxyForURL(target.Scheme + "://" + target.Host + "/")
		if first, _, _ := strings.Cut(listed, ";"); first != "" {
			return strings.TrimSpace(first)
		}
	}
	static := settings.Static
	if !static.Active || bypassed(static.NoProxy, target.Hostname()) {
		return ""
	}
	address := cmp.Or(static.Protocols[target.Scheme], static.Protocols[""])
	if socks := static.Protocols["socks"]; address == "" && socks != "" {
		return "socks5://" + socks
	}
	return address
}

// bypassed reads Windows' forms, such as 10.* and <local>, which NO_PROXY does not have.
func bypassed(list, host string) bool {
	for pattern := range strings.SplitSeq(strings.ToLower(list), ",") {
		pattern = strings.TrimSpace(pattern)
		matches, _ := path.Match(pattern, strings.ToLower(host))
		if matches || pattern == "<local>" && !strings.ContainsAny(host, ".:") {
			return true
		}
	}
	return false
}
