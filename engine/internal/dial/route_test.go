package dial

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAScriptsAnswerIsReadAsABrowserDoes(t *testing.T) {
	for answer, want := range map[string]string{
		"DIRECT":                           "DIRECT",
		"PROXY a:1; PROXY b:2;DIRECT":      "http://a:1 http://b:2 DIRECT",
		"a:1;b:2 c:3":                      "http://a:1 http://b:2 http://c:3",
		"SOCKS4 a:1; HTTPS b:2; SOCKS c:3": "https://b:2 socks5://c:3",
		"socks://a:1;direct://":            "socks5://a:1 DIRECT",
		" ; ":                              "",
	} {
		require.Equal(t, want, Ways(parseProxies(answer)), answer)
	}
}

func TestExceptionsAreSplitAtSpacesToo(t *testing.T) {
	list := entries("10.* *.Corp.test;<local>, 192.168.0.0/16\t.lab.test ports.test:8443 http://plain.test [fd00::1]")
	for host, want := range map[string]bool{
		"10.1.2.3": true, "push.corp.test": true, "intranet": true, "192.168.4.4": true, "a.lab.test": true, "ports.test:8443": true,
		"[fd00::1]": true, "ports.test": false, "plain.test": false, "corp.test": false, "192.169.0.1": false, "[fd00::2]": false,
	} {
		require.Equal(t, want, bypassed(list, &url.URL{Scheme: "https", Host: host}), host)
	}
}

func TestOnlySchemesCountAsOffers(t *testing.T) {
	header := http.Header{"Proxy-Authenticate": {`Digest realm="a, Basic b", basic = 1, Negotiate`, "ntlm aGk="}}
	offered, data := challenges(&http.Response{Header: header}, ntlm)
	require.Equal(t, []string{"Digest", "Negotiate", "ntlm"}, offered)
	require.Equal(t, "hi", string(data))
}
