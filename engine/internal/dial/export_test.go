package dial

import (
	"context"
	"net"
	"net/url"
	"strings"
	"testing"
)

// Ways writes a list of proxies as one line.
func Ways(proxies []*url.URL) string {
	var ways []string
	for _, via := range proxies {
		if via == nil {
			ways = append(ways, "DIRECT")
		} else {
			ways = append(ways, via.String())
		}
	}
	return strings.Join(ways, " ")
}

// SystemWays is where a source with no proxy key would connect.
func SystemWays(ctx context.Context, address string) string {
	target, _ := url.Parse(address)
	way, _ := new(Dialer).route(ctx, target)
	return Ways(way.proxies)
}

// DialBy connects as if a script had given this answer.
func (d *Dialer) DialBy(ctx context.Context, answer string, orDirect bool) (net.Conn, error) {
	return d.follow(ctx, route{origin: "a script", proxies: parseProxies(answer), orDirect: orDirect}, d.URL(), true)
}

// echoLogin answers a challenge with the user's name and that challenge.
type echoLogin string

func (l echoLogin) answer(challenge []byte) ([]byte, error) {
	return append([]byte(l), challenge...), nil
}
func (echoLogin) release() {}

// LogInAs stands in for SSPI. With no user, the system has no login.
func LogInAs(t *testing.T, user string) {
	t.Helper()
	system := startSystemLogin
	t.Cleanup(func() { startSystemLogin = system })
	startSystemLogin = nil
	if user != "" {
		startSystemLogin = func(string, *url.URL) (systemLogin, error) { return echoLogin(user), nil }
	}
}
