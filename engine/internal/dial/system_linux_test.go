package dial_test

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// onDesktop gives the test settings of its own, and returns the user's and the administrator's folders.
func onDesktop(t *testing.T, name string) (user, administrator string) {
	t.Helper()
	user, administrator = TempDir(t), TempDir(t)
	for _, variable := range []string{"HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"} {
		t.Setenv(variable, "")
	}
	t.Setenv("XDG_CURRENT_DESKTOP", name)
	t.Setenv("XDG_CONFIG_HOME", user)
	t.Setenv("XDG_CONFIG_DIRS", administrator)
	t.Setenv("GSETTINGS_BACKEND", "keyfile")
	return user, administrator
}

func setInGNOME(t *testing.T, schema, key, value string) {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), Tool(t, "gsettings"), "set", "org.gnome.system.proxy"+schema, key, value).CombinedOutput()
	require.NoError(t, err, string(output))
}

func TestGNOMEsProxyIsUsed(t *testing.T) {
	onDesktop(t, "ubuntu:GNOME")
	_, port, _ := strings.Cut(proxyTo(t, NewBackend(t).Listener.Addr().String()), ":")
	source := config.Source{URL: "ws://" + unresolvable}
	setInGNOME(t, ".http", "host", "127.0.0.1")
	setInGNOME(t, ".http", "port", port)
	require.ErrorContains(t, Check(t, source), "name was not found", "the mode is still none")
	setInGNOME(t, "", "mode", "manual")
	require.ErrorContains(t, Check(t, source), "from GNOME's proxy settings: HTTP 407")
	setInGNOME(t, ".http", "use-authentication", "true")
	setInGNOME(t, ".http", "authentication-user", "bob")
	setInGNOME(t, ".http", "authentication-password", "pw")
	require.NoError(t, Check(t, source))

	setInGNOME(t, "", "ignore-hosts", "['corp.test', '10.0.0.0/8']")
	for host, direct := range map[string]bool{"corp.test": true, "push.corp.test": true, "10.1.1.1": true, "notcorp.test": false} {
		require.Equal(t, direct, dial.SystemWays(t.Context(), "https://"+host) == "", host)
	}
	require.Equal(t, "DIRECT", dial.SystemWays(t.Context(), "https://localhost"))
}

func TestKDEsProxyIsUsed(t *testing.T) {
	user, administrator := onDesktop(t, "KDE")
	set := func(folder, settings string) {
		require.NoError(t, os.WriteFile(filepath.Join(folder, "kioslaverc"), []byte("ProxyType=0\n[Proxy Settings]\n"+settings), 0o600))
	}
	proxy := strings.Replace(proxyTo(t, NewBackend(t).Listener.Addr().String()), ":", " ", 1)
	source := config.Source{URL: "ws://" + unresolvable}
	set(administrator, "ProxyType=1\nhttpProxy="+says(t, http.StatusForbidden, ""))
	require.ErrorContains(t, Check(t, source), "from KDE's proxy settings: HTTP 403")
	set(user, "httpProxy=http://bob:pw@"+proxy)
	require.NoError(t, Check(t, source))

	t.Setenv("OFFICE_PROXY", "http://b:2")
	for settings, want := range map[string]string{
		"ProxyType=0\nhttpsProxy=http://a 1":                                   "",
		"httpsProxy=http://a 1\nNoProxyFor=.corp.test":                         "",
		"httpsProxy=http://a 1\nNoProxyFor=.corp.test\nReversedException=true": "http://a:1",
		"socksProxy=socks://a 1":                                               "socks5://a:1",
		"ProxyType=4\nhttpsProxy=OFFICE_PROXY":                                 "http://b:2",
	} {
		set(user, settings)
		require.Equal(t, want, dial.SystemWays(t.Context(), "https://push.corp.test"), settings)
	}
	set(user, "ProxyType=0")
	set(administrator, "ProxyType[$i]=1\nhttpsProxy=http://c 3")
	require.Equal(t, "http://c:3", dial.SystemWays(t.Context(), "https://push.corp.test"))
}

func TestADesktopsProxyScriptIsAsked(t *testing.T) {
	if engines, _ := filepath.Glob("/usr/lib/*/libproxy/*/modules/pacrunner_*"); len(engines) == 0 {
		t.Skip("libproxy has no plugin that runs scripts")
	}
	user, _ := onDesktop(t, "KDE")
	bus := exec.CommandContext(t.Context(), Tool(t, "dbus-daemon"), "--session", "--print-address", "--address=unix:dir="+user)
	output := Must(bus.StdoutPipe())(t)
	require.NoError(t, bus.Start())
	t.Cleanup(func() { _ = bus.Wait() })
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", strings.TrimSpace(Must(bufio.NewReader(output).ReadString('\n'))(t)))
	late := make(chan struct{})
	script := Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		select {
		case <-late:
		case <-t.Context().Done():
		}
		w.Header().Set("Content-Type", "application/x-ns-proxy-autoconfig")
		fmt.Fprint(w, `function FindProxyForURL(url, host) { return host == "push.test" ? "PROXY a:1; PROXY b:2; DIRECT" : "DIRECT"; }`)
	})
	require.NoError(t, os.WriteFile(filepath.Join(user, "kioslaverc"), []byte("[Proxy Settings]\nProxyType=2\nProxy Config Script="+script+"/proxy.pac"), 0o600))

	hurried, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	require.Empty(t, dial.SystemWays(hurried, "https://push.test"), "a script does not hold up an attempt")
	close(late)
	for host, want := range map[string]string{"push.test": "http://a:1 http://b:2 DIRECT", "other.test": "DIRECT"} {
		Await(t, want, func() bool { return dial.SystemWays(t.Context(), "https://"+host) == want })
	}
}
