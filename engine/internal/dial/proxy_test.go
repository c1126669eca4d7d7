package dial_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// says starts a server that answers everything with one status and text.
func says(t *testing.T, status int, text string) string {
	t.Helper()
	return Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	})
}

// fetchBy gets a server's text by the ways of a script's answer.
func fetchBy(t *testing.T, server, answer string, orDirect bool, within time.Duration) (string, error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), within)
	defer cancel()
	conn, err := Must(dial.New(config.Source{URL: server}))(t).DialBy(ctx, answer, orDirect)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	fmt.Fprint(conn, "GET / HTTP/1.1\r\nHost: any\r\n\r\n")
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return string(text), err
}

func TestAProxyThatIsDownGivesWayToTheNext(t *testing.T) {
	t.Parallel()
	server := says(t, http.StatusOK, "direct")
	working := "http://bob:pw@" + proxyTo(t, strings.TrimPrefix(says(t, http.StatusOK, "by proxy"), "http://"))
	var asked atomic.Int32
	broken := Accept(t, func(conn net.Conn) {
		asked.Add(1)
		_ = conn.Close()
	})
	require.Equal(t, "by proxy", Must(fetchBy(t, server, "PROXY "+broken+"; "+working, false, time.Minute))(t))
	require.Equal(t, "direct", Must(fetchBy(t, server, "PROXY "+broken+"; DIRECT", false, time.Minute))(t))
	require.EqualValues(t, 1, asked.Load(), "it is known to be down")

	silent := Listen(t).Addr().String()
	require.Equal(t, "by proxy", Must(fetchBy(t, server, "PROXY "+silent+"; "+working, false, 6*time.Second))(t))
}

func TestARefusalStandsUnlessTheProxyIsADesktopsOnLinux(t *testing.T) {
	t.Parallel()
	server := says(t, http.StatusOK, "direct")
	for _, status := range []int{http.StatusForbidden, http.StatusProxyAuthRequired} {
		refusing := says(t, status, "")
		_, err := fetchBy(t, server, refusing+"; DIRECT", false, time.Minute)
		require.ErrorContains(t, err, fmt.Sprintf("from a script: HTTP %d", status))
		require.Equal(t, "direct", Must(fetchBy(t, server, refusing, true, time.Minute))(t))
	}
}

func TestAServerThatADesktopsProxyCannotReachIsTriedDirectly(t *testing.T) {
	t.Parallel()
	server := says(t, http.StatusOK, "direct")
	for _, status := range []int{http.StatusInternalServerError, http.StatusServiceUnavailable, http.StatusGatewayTimeout} {
		require.Equal(t, "direct", Must(fetchBy(t, server, says(t, status, "the proxy's page"), true, time.Minute))(t))
	}
}

func TestARefusalSaysWhereTheProxyIsSet(t *testing.T) {
	refusing := says(t, http.StatusForbidden, "")
	t.Setenv("NO_PROXY", "")
	t.Setenv("no_proxy", "")
	t.Setenv("HTTP_PROXY", refusing)
	t.Setenv("HTTPS_PROXY", refusing)
	for _, c := range []struct {
		source config.Source
		origin string
	}{
		{config.Source{URL: "ws://" + unresolvable}, "HTTP_PROXY"},
		{config.Source{Kind: "sse", URL: "http://" + unresolvable}, "HTTP_PROXY"},
		{config.Source{Kind: "nats", URL: "nats://" + unresolvable, Stream: "PUSH"}, "HTTPS_PROXY"},
		{config.Source{Kind: "mqtt", URL: "mqtt://" + unresolvable, Subjects: []string{"mail"}, Proxy: refusing}, "the source's proxy key"},
	} {
		err := Check(t, c.source)
		require.ErrorContains(t, err, "from "+c.origin+": HTTP 403")
		require.ErrorContains(t, err, `proxy = "none"`)
	}
}

func TestAPasswordIsNotSentToAProxyThatDoesNotOfferBasic(t *testing.T) {
	dial.LogInAs(t, "")
	var sent atomic.Bool
	proxy := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		sent.CompareAndSwap(false, r.Header.Get("Proxy-Authorization") != "")
		w.Header()["Proxy-Authenticate"] = []string{"Negotiate", "NTLM"}
		w.WriteHeader(http.StatusProxyAuthRequired)
	})
	err := Check(t, config.Source{URL: "wss://" + unresolvable, Proxy: strings.Replace(proxy, "://", "://bob:hush@", 1)})
	require.ErrorContains(t, err, "it offers Negotiate, NTLM")
	require.NotContains(t, err.Error(), "user:password")
	require.False(t, sent.Load())
}
