package dial

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"testing"

	"github.com/mattn/go-ieproxy"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows/registry"
)

func TestWindowsProxySettings(t *testing.T) {
	if os.Getenv("WINEPREFIX") == "" {
		t.Skip("it would change this user's own settings")
	}
	key, _, err := registry.CreateKey(registry.CURRENT_USER, `Software\Microsoft\Windows\CurrentVersion\Internet Settings`, registry.ALL_ACCESS)
	require.NoError(t, err)
	defer key.Close()
	defer func() { require.NoError(t, key.SetDWordValue("ProxyEnable", 0)) }()
	require.NoError(t, key.SetDWordValue("ProxyEnable", 1))
	require.NoError(t, key.SetStringValue("ProxyServer", "http=127.0.0.1:1;https=127.0.0.1:2"))
	require.NoError(t, key.SetStringValue("ProxyOverride", "10.*;*.Corp.test;<local>"))

	for host, want := range map[string]string{"push.test": "127.0.0.1:2", "10.1.2.3": "", "push.corp.test": "", "intranet": "", "127.0.0.1": ""} {
		require.Equal(t, want, systemProxy(&url.URL{Scheme: "https", Host: host + ":443"}), host)
	}
}

func TestAProxyScriptIsAsked(t *testing.T) {
	script := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `function FindProxyForURL(url, host) { return host == "push.test" ? "PROXY 127.0.0.1:3" : "DIRECT"; }`)
	}))
	defer script.Close()
	settings := ieproxy.ProxyConf{Automatic: ieproxy.ProxyScriptConf{Active: true, PreConfiguredURL: script.URL + "/proxy.pac"}}
	require.Equal(t, "127.0.0.1:3", chooseProxy(settings, &url.URL{Scheme: "https", Host: "push.test"}))
	require.Empty(t, chooseProxy(settings, &url.URL{Scheme: "https", Host: "other.test"}))
}
