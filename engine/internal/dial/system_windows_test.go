package dial

import (
	"encoding/binary"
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

// setConnectionSettings writes the record in which Windows keeps its proxy dialog.
func setConnectionSettings(t *testing.T, flags uint32, proxy, bypass string) {
	t.Helper()
	const version, changes, script = 0x46, 1, ""
	var record []byte
	for _, number := range []uint32{version, changes, flags} {
		record = binary.LittleEndian.AppendUint32(record, number)
	}
	for _, text := range []string{proxy, bypass, script} {
		record = binary.LittleEndian.AppendUint32(record, uint32(len(text)))
		record = append(record, text...)
	}
	const path = `Software\Microsoft\Windows\CurrentVersion\Internet Settings\Connections`
	key, _, err := registry.CreateKey(registry.CURRENT_USER, path, registry.ALL_ACCESS)
	require.NoError(t, err)
	defer key.Close()
	require.NoError(t, key.SetBinaryValue("DefaultConnectionSettings", record))
}

func TestWindowsProxySettings(t *testing.T) {
	if os.Getenv("WINEPREFIX") == "" {
		t.Skip("it would change this user's own settings")
	}
	const direct, throughProxy = 1, 2
	setConnectionSettings(t, direct|throughProxy, "http=127.0.0.1:1;https=127.0.0.1:2", "10.* *.Corp.test;<local>")
	defer setConnectionSettings(t, direct, "", "")

	for host, want := range map[string]string{"push.test": "http://127.0.0.1:2", "10.1.2.3": "", "push.corp.test": "", "intranet": "", "127.0.0.1": "DIRECT"} {
		require.Equal(t, want, SystemWays(t.Context(), "https://"+host), host)
	}
}

func TestAProxyScriptIsAsked(t *testing.T) {
	script := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `function FindProxyForURL(url, host) { return host == "push.test" ? "PROXY 127.0.0.1:3" : "DIRECT"; }`)
	}))
	defer script.Close()
	settings := ieproxy.ProxyConf{Automatic: ieproxy.ProxyScriptConf{Active: true, PreConfiguredURL: script.URL + "/proxy.pac"}}
	settings.Static = ieproxy.StaticProxyConf{Active: true, Protocols: map[string]string{"": "127.0.0.1:4"}}
	ask := func(host string) string {
		return Ways(windowsRoute(t.Context(), settings, &url.URL{Scheme: "https", Host: host}).proxies)
	}
	require.Equal(t, "http://127.0.0.1:3", ask("push.test"))
	require.Equal(t, "DIRECT", ask("other.test"), "it is an answer, and the fixed proxy does not apply")
	script.Close()
	settings.Automatic.PreConfiguredURL += "?gone"
	require.Equal(t, "http://127.0.0.1:4", ask("push.test"))
}
