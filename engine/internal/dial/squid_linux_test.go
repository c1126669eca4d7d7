package dial_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// The access rules are the stock ones, less the ports that no test has. A company's own stand at %[2]s.
const squidConfig = `http_port 127.0.0.1:%[1]s
acl SSL_ports port 443
acl Safe_ports port 80 443 1025-65535
http_access deny !Safe_ports
%[2]s
http_access deny CONNECT !SSL_ports
http_access allow localhost
http_access deny all
visible_hostname squid.test
pid_filename none
access_log none
cache_log /dev/null
mime_table /dev/null
icon_directory /
error_directory %[3]s
unlinkd_program /bin/true
pinger_enable off
`

// loginHelper takes bob:pw as Basic. In a handshake it gives the challenge "42", and takes "ann42".
const loginHelper = `#!/bin/sh
while read -r first rest; do
	case "$first $rest" in
	"bob pw") echo OK ;;
	YR*) echo "TT NDI=" ;;
	"KK YW5uNDI=") echo "OK token=NDI= user=ann" ;;
	*) echo "ERR token=NDI=" ;;
	esac
done
`

// startSquid returns the address of a Squid that has some more rules, and asks for a login if given a scheme.
func startSquid(t *testing.T, scheme, rules string) string {
	t.Helper()
	program, dir, port := Tool(t, "squid"), TempDir(t), FreePort(t)
	require.NoError(t, os.Chmod(dir, 0o755)) // root's Squid becomes another user
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		require.NoError(t, os.WriteFile(path, []byte(text), 0o755))
		return path
	}
	write("ERR_ACCESS_DENIED", "Denied: %R") // it quotes the request, as the stock page does
	if scheme != "" {
		rules = fmt.Sprintf("auth_param %s program /bin/sh %s\nacl known proxy_auth REQUIRED\nhttp_access deny !known\n%s", scheme, write("helper", loginHelper), rules)
	}
	settings := write("squid.conf", fmt.Sprintf(squidConfig, port, rules, dir))
	StartProgram(t, exec.CommandContext(t.Context(), program, "-N", "-n", "test"+port, "-f", settings), port)
	t.Cleanup(func() {
		left, _ := filepath.Glob("/dev/shm/test" + port + "-*") // by a Squid that is killed
		for _, path := range left {
			_ = os.Remove(path)
		}
	})
	return "127.0.0.1:" + port
}

func get(t *testing.T, s config.Source) (string, error) {
	t.Helper()
	d := Must(dial.New(s))(t)
	response, err := d.Get(t.Context(), d.URL())
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return string(text), err
}

// streams starts a server that sends text, and then stays on the line.
func streams(t *testing.T, contentType, text string) string {
	t.Helper()
	return Serve(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/ws") {
			w.WriteHeader(http.StatusBadRequest)
		} else if !r.URL.Query().Has("poll") {
			w.Header().Set("Content-Type", contentType)
			fmt.Fprint(w, text)
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}
	})
}

func TestPlainHTTPPassesSquidsStockRules(t *testing.T) {
	t.Parallel()
	squid := startSquid(t, "", "")
	key := fmt.Sprintf("proxy = %q", squid)
	events := streams(t, "text/event-stream", "data: "+Frame("mail", "1")+"\n\n")
	require.Equal(t, []string{"1"}, MailReader(t, Hub(t, Source("sse", events, key))).IDs(1))

	long := strings.Repeat("long ", 4000) + "end"
	line := `{"id":"%s","time":1,"event":"message","topic":"mail","message":"%s"}` + "\n"
	ntfy := streams(t, "application/x-ndjson", fmt.Sprintf(line+line, "a", long, "b", "short"))
	require.Equal(t, []string{long, "short"}, Bodies(MailReader(t, Hub(t, Source("ntfy", ntfy+"/mail", key))), 2))

	var count atomic.Int32
	list := config.Source{Proxy: squid, Token: "hush", URL: Serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "public, max-age=600")
		body, _ := io.ReadAll(r.Body)
		if r.Method == http.MethodPost && string(body) != "{}" {
			w.WriteHeader(http.StatusBadRequest)
		}
		fmt.Fprint(w, count.Add(1), " ", r.RequestURI, " ", r.Header.Get("Authorization"))
	}) + "/a%2Fb?c=d"}
	require.Equal(t, "1 /a%2Fb?c=d Bearer hush", Must(get(t, list))(t))
	require.Equal(t, "2 /a%2Fb?c=d Bearer hush", Must(get(t, list))(t), "not from the cache")
	require.Equal(t, http.StatusOK, Must(Must(dial.New(list))(t).PostJSON(t.Context(), []byte("{}")))(t))

	_, err := get(t, config.Source{Proxy: squid, URL: says(t, http.StatusForbidden, "")})
	require.ErrorIs(t, err, dial.ErrForbidden, "the server's own refusal")
	err = Check(t, config.Source{Proxy: squid, URL: says(t, http.StatusUpgradeRequired, "")})
	require.ErrorContains(t, err, "Use TLS on port 443")
}

func TestAWebSocketPassesASquidThatAllowsUpgrades(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(fmt.Sprintf("hello = 'hi'\nproxy = %q", startSquid(t, "", "http_upgrade_request_protocols websocket allow all"))))
	conn := backend.Accept()
	require.Contains(t, conn.Request.Header.Get("Via"), "squid")
	conn.Send(Frame("mail", "1"))
	require.Equal(t, []string{"1"}, MailReader(t, hub).IDs(1))
	require.Equal(t, "hi", conn.Read())
}

func TestAPlainRequestGivesNoLoginToAnyoneNew(t *testing.T) {
	t.Parallel()
	var strayed atomic.Bool
	elsewhere := Serve(t, func(http.ResponseWriter, *http.Request) { strayed.Store(true) })
	server := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		strayed.CompareAndSwap(false, r.Header.Get("Proxy-Authorization") != "")
		switch r.URL.Path {
		case "/away":
			http.Redirect(w, r, elsewhere, http.StatusFound)
		case "/asks":
			w.Header().Set("Proxy-Authenticate", "Basic")
			w.WriteHeader(http.StatusProxyAuthRequired)
		}
	})
	squid := startSquid(t, "basic", "acl page urlpath_regex page\nhttp_access deny page\n"+
		"acl portal urlpath_regex portal\nhttp_access deny portal\ndeny_info 302:"+elsewhere+" portal")
	s := config.Source{Proxy: "http://bob:pw@" + squid, Token: "hush"}
	for path, want := range map[string]string{"/away": "redirects to another host", "/asks": "HTTP 407", "/page": "key: HTTP 403", "/portal": "key: HTTP 302"} {
		s.URL = server + path
		_, err := get(t, s)
		require.ErrorContains(t, err, want)
		require.NotContains(t, err.Error(), "hush")
	}
	s.URL, s.Headers = server, map[string]string{"Host": strings.TrimPrefix(elsewhere, "http://")}
	Must(get(t, s))(t)
	require.False(t, strayed.Load())

	s.Proxy = "http://bob:wrong@" + squid
	_, err := get(t, s)
	require.ErrorContains(t, err, "The proxy refused the login")
}

func TestSquidsHandshakesAreAnsweredWithTheSystemsLogin(t *testing.T) {
	for _, scheme := range []string{"NTLM", "Negotiate"} {
		tunnelled := NewBackend(t).URL
		squid := startSquid(t, strings.ToLower(scheme), "acl SSL_ports port "+tunnelled[strings.LastIndex(tunnelled, ":")+1:])
		plain := config.Source{Proxy: squid, URL: says(t, http.StatusOK, "in")}
		dial.LogInAs(t, "ann")
		require.NoError(t, Check(t, config.Source{Proxy: squid, URL: tunnelled}))
		require.Equal(t, "in", Must(get(t, plain))(t))
		require.Equal(t, http.StatusOK, Must(Must(dial.New(plain))(t).PostJSON(t.Context(), []byte("{}")))(t))

		dial.LogInAs(t, "eve")
		_, err := get(t, plain)
		require.ErrorContains(t, err, "The Windows login did not pass the proxy")
		dial.LogInAs(t, "")
		_, err = get(t, plain)
		require.ErrorContains(t, err, "it offers "+scheme)
	}
}
