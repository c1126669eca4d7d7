package dial

import (
	"context"
	"net"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/net/http/httpproxy"
	"golang.org/x/sync/singleflight"

	"github.com/pushpipe/pushpipe/engine/config"
)

// route is the ways to a server.
type route struct {
	origin  string     // the setting that names the proxies
	proxies []*url.URL // in the order to try them; nil stands for no proxy
	// orDirect lets a connection that the proxies do not carry go without them.
	orDirect bool
}

// route asks the source's proxy key, or else the environment, or else the system.
func (d *Dialer) route(ctx context.Context, target *url.URL) (route, error) {
	var via *url.URL
	var origin string
	var err error
	switch environment := httpproxy.FromEnvironment(); {
	case d.Source.Proxy != "":
		origin = "the source's proxy key"
		via, err = config.ParseProxy(d.Source.Proxy)
	case environment.HTTPProxy != "" || environment.HTTPSProxy != "":
		origin = strings.ToUpper(target.Scheme) + "_PROXY"
		via, err = environment.ProxyFunc()(target)
	case target.Hostname() != "localhost" && !net.ParseIP(target.Hostname()).IsLoopback():
		return systemRoute(ctx, target), nil
	}
	if err != nil { // its text would quote the proxy's password
		return route{}, errProxy.With(origin + " cannot be read")
	}
	return route{origin: origin, proxies: []*url.URL{via}}, nil
}

// entries splits one of the lists in a system's settings.
func entries(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) })
}

// parseProxies reads a script's answer or a setting, and skips what is of no use, as a browser does.
func parseProxies(list string) (proxies []*url.URL) {
	prefixes := map[string]string{"proxy": "", "http": "", "https": "https://", "socks": "socks5://", "socks5": "socks5://", "socks4": "socks4://"}
	prefix := ""
	for _, entry := range entries(list) {
		word := strings.ToLower(entry)
		if next, isKeyword := prefixes[word]; isKeyword {
			prefix = next
			continue
		}
		if word == "direct" || word == "direct://" {
			proxies = append(proxies, nil)
		} else if via, err := config.ParseProxy(strings.Replace(prefix+entry, "socks://", "socks5://", 1)); err == nil {
			proxies = append(proxies, via)
		}
		prefix = ""
	}
	return proxies
}

// bypassed reads a system's list of exceptions, with forms such as 10.* and <local>, which NO_PROXY does not have.
func bypassed(patterns []string, target *url.URL) bool {
	host := strings.ToLower(target.Hostname())
	address, _ := netip.ParseAddr(host) // no network contains a name
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		pattern = strings.TrimPrefix(strings.ToLower(pattern), target.Scheme+"://")
		if network, err := netip.ParsePrefix(pattern); err == nil {
			return network.Contains(address)
		}
		if name, port, err := net.SplitHostPort(pattern); err == nil && strings.HasSuffix(hostPort(target), ":"+port) {
			pattern = name
		}
		if strings.HasPrefix(pattern, ".") {
			pattern = "*" + pattern
		}
		matches, _ := path.Match(strings.Trim(pattern, "[]"), host)
		return matches || pattern == "<local>" && !strings.ContainsAny(host, ".:")
	})
}

// scriptTimeout leaves most of [ConnectTimeout] for connecting.
const scriptTimeout = 5 * time.Second

var (
	runningScripts singleflight.Group
	lastAnswers    sync.Map
)

// askScript returns what a proxy script says of target, which is nothing if it fails. An empty
// script is one to look for on the network. A run that is late goes on, and serves the next attempt.
func askScript(ctx context.Context, script string, target *url.URL) []*url.URL {
	// A script has no need of a path or a query, which may be secret.
	address := target.Scheme + "://" + target.Host + "/"
	key := script + " " + address
	ctx, cancel := context.WithTimeout(ctx, scriptTimeout)
	defer cancel()
	select {
	case <-ctx.Done():
	case <-runningScripts.DoChan(key, func() (any, error) {
		lastAnswers.Store(key, runScript(script, address))
		return key, nil
	}):
	}
	stored, _ := lastAnswers.Load(key)
	answer, _ := stored.(string)
	return parseProxies(answer)
}
