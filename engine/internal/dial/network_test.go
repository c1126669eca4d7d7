package dial_test

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

// No resolver is asked for a name with an empty label, so only a proxy can reach it.
const unresolvable = "push..test"

func tlsBackend(t *testing.T, config *tls.Config) *Backend {
	t.Helper()
	backend := UnstartedBackend(t)
	backend.TLS = config
	backend.StartTLS()
	return backend
}

func TestTLS(t *testing.T) {
	valid, validFile := Certificate(t, time.Hour)
	expired, expiredFile := Certificate(t, -time.Hour)
	client, clientFile := Certificate(t, time.Hour)
	clients := x509.NewCertPool()
	clients.AddCert(client.Leaf)
	usual := tlsBackend(t, &tls.Config{Certificates: []tls.Certificate{valid}}).URL
	old := tlsBackend(t, &tls.Config{Certificates: []tls.Certificate{expired}}).URL
	mutual := tlsBackend(t, &tls.Config{Certificates: []tls.Certificate{valid}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clients}).URL
	broker := natstest.Start(t, server.Options{TLSConfig: &tls.Config{Certificates: []tls.Certificate{valid}}, TLSTimeout: 30}).ClientURL()

	require.NoError(t, Check(t, config.Source{URL: usual, CAFile: validFile}))
	require.NoError(t, Check(t, config.Source{URL: mutual, CAFile: validFile, CertFile: clientFile}))
	for want, s := range map[string]config.Source{
		"unknown authority":          {URL: usual, CAFile: clientFile},
		"has expired":                {URL: old, CAFile: expiredFile},
		"is for another name":        {URL: strings.Replace(usual, "127.0.0.1", "localhost", 1), CAFile: validFile},
		"wants a client certificate": {URL: mutual, CAFile: validFile},
		"does not speak TLS":         {URL: strings.Replace(NewBackend(t).URL, "http", "wss", 1)},
		"The CA file cannot be used": {URL: usual, CAFile: "missing.pem"},
		"The stream does not exist":  {Kind: "nats", URL: broker, Stream: "PUSH", CAFile: validFile},
		"from an unknown authority":  {Kind: "nats", URL: broker, Stream: "PUSH", CAFile: clientFile},
	} {
		require.ErrorContains(t, Check(t, s), want)
	}
}

func TestEachFailureNamesItsCause(t *testing.T) {
	status := func(code int) string {
		return Serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) })
	}
	closed := Listen(t)
	require.NoError(t, closed.Close())
	for want, address := range map[string]string{
		"The server refused the login":    status(http.StatusUnauthorized),
		"The server has nothing at this":  status(http.StatusNotFound),
		"may strip the Upgrade header":    status(http.StatusUpgradeRequired),
		"The server reports an error":     status(http.StatusBadGateway),
		"The server's name was not found": "ws://" + unresolvable,
		"The server cannot be reached":    "ws://" + closed.Addr().String(),
		"A web page answered":             Serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>Sign in</html>") }),
	} {
		require.ErrorContains(t, Check(t, config.Source{URL: address, Proxy: "none"}), want)
		require.ErrorContains(t, Check(t, config.Source{Kind: "ntfy", URL: address + "/topic", Proxy: "none"}), want)
		require.ErrorContains(t, Check(t, config.Source{Kind: "nats", URL: address, Stream: "PUSH", Proxy: "none"}), want)
	}
}

func TestATokenFollowsARedirectOnlyOnItsOwnServer(t *testing.T) {
	var strayed atomic.Bool
	elsewhere := Serve(t, func(http.ResponseWriter, *http.Request) { strayed.Store(true) })
	backend := UnstartedBackend(t)
	routes := http.NewServeMux()
	routes.Handle("/stream", backend.Config.Handler)
	routes.Handle("/moved", http.RedirectHandler("/stream", http.StatusFound))
	routes.Handle("/", http.RedirectHandler(elsewhere, http.StatusFound))
	backend.Config.Handler = routes
	backend.Start()

	require.NoError(t, Check(t, config.Source{URL: backend.URL + "/moved", Token: "s3cret"}))
	require.Equal(t, "Bearer s3cret", backend.Accept().Request.Header.Get("Authorization"))
	require.ErrorContains(t, Check(t, config.Source{URL: backend.URL + "/away", Token: "s3cret"}), "redirects to another host")
	require.ErrorContains(t, Check(t, config.Source{Kind: "gotify", URL: backend.URL, Token: "s3cret"}), "redirects to another host")
	require.False(t, strayed.Load())
}

func TestSecretsStayOutOfStatusAndLog(t *testing.T) {
	backend := NewBackend(t)
	address := strings.Replace(backend.URL, "://", "://alice:hush-password@", 1) + "/?token=hush-query"
	t.Setenv("OFFICE_TOKEN", " hush-token\n")
	hub := Hub(t, Source("websocket", address, "token_env = 'OFFICE_TOKEN'\nhello = '{\"key\":\"hush-hello\"}'"))
	conn := backend.Accept()
	require.Equal(t, "Bearer hush-token", conn.Request.Header.Get("Authorization"))
	conn.Read()
	echo := websocket.FormatCloseMessage(websocket.ClosePolicyViolation, "bad hush-token hush-query hush-password hush-hello")
	require.NoError(t, conn.WriteMessage(websocket.CloseMessage, echo))
	AwaitProblem(t, hub, "bad *** *** *** ***")
	require.NotContains(t, string(engine.Report{Status: hub.Status()}.Line())+ReadLog(t, hub), "hush")
}

// proxyTo speaks HTTP CONNECT and SOCKS5, and connects every client to target.
func proxyTo(t *testing.T, target string) (address string) {
	t.Helper()
	listener := Listen(t)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				reader := bufio.NewReader(conn)
				if !greetProxyClient(conn, reader) {
					return
				}
				if server, err := new(net.Dialer).DialContext(t.Context(), "tcp", target); err == nil {
					defer server.Close()
					go func() { _, _ = io.Copy(conn, server) }()
					_, _ = io.Copy(server, reader)
				}
			}()
		}
	}()
	return listener.Addr().String()
}

func greetProxyClient(conn net.Conn, reader *bufio.Reader) bool {
	const socks = 5
	if first, _ := reader.Peek(2); len(first) == 2 && first[0] == socks {
		_, _ = reader.Discard(2 + int(first[1]))
		_, _ = conn.Write([]byte{socks, 0})
		_, _ = reader.Discard(5 + len(unresolvable) + 2)
		_, err := conn.Write([]byte{socks, 0, 0, 1, 0, 0, 0, 0, 0, 0})
		return err == nil
	}
	request, err := http.ReadRequest(reader)
	if err != nil || request.Header.Get("Proxy-Authorization") != "Basic Ym9iOnB3" {
		fmt.Fprint(conn, "HTTP/1.1 407 Who are you\r\n\r\n")
		return false
	}
	fmt.Fprint(conn, "HTTP/1.1 200 OK\r\n\r\n")
	return true
}

func TestProxies(t *testing.T) {
	web := proxyTo(t, NewBackend(t).Listener.Addr().String())
	viaWeb := config.Source{URL: "http://" + unresolvable + "/sub/path"}
	broker := proxyTo(t, natstest.Start(t, server.Options{}).Addr().String())
	viaBroker := config.Source{Kind: "nats", URL: "nats://" + unresolvable + ":4222", Stream: "PUSH"}
	through := func(s config.Source, proxy string) error {
		s.Proxy = proxy
		return Check(t, s)
	}
	for _, scheme := range []string{"http://bob:pw@", "socks5://", "socks5h://"} {
		require.NoError(t, through(viaWeb, scheme+web))
		require.ErrorContains(t, through(viaBroker, scheme+broker), "The stream does not exist")
	}
	require.ErrorContains(t, through(viaWeb, web), "The proxy wants a login")

	t.Setenv("NO_PROXY", "")
	t.Setenv("no_proxy", "")
	t.Setenv("HTTP_PROXY", "http://bob:pw@"+web)
	t.Setenv("HTTPS_PROXY", "http://bob:pw@"+broker)
	require.NoError(t, through(viaWeb, ""))
	require.ErrorContains(t, through(viaBroker, ""), "The stream does not exist")
	require.ErrorContains(t, through(viaWeb, "none"), "name was not found")
	t.Setenv("NO_PROXY", ".test")
	require.ErrorContains(t, through(viaWeb, ""), "name was not found")
}

func TestACertificateWithOnlyACommonNameIsToldSo(t *testing.T) {
	key := Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, Subject: pkix.Name{CommonName: "localhost"}}
	der := Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	path := filepath.Join(TempDir(t), "ca.cer")
	require.NoError(t, os.WriteFile(path, der, 0o600))
	backend := tlsBackend(t, &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}})

	err := Check(t, config.Source{URL: strings.Replace(backend.URL, "127.0.0.1", "localhost", 1), CAFile: path})
	require.ErrorContains(t, err, "has no subjectAltName")
	require.ErrorContains(t, err, "-addext")
}

func TestPlaceholdersAreFilledInHeaders(t *testing.T) {
	backend := NewBackend(t)
	Hub(t, backend.Source("token = 'a/b'\nheaders = { Cookie = 'id={{token}}', Authorization = 'Token {{token}}', X-Desk = '{{hub}}' }"))
	header := backend.Accept().Request.Header
	require.Equal(t, []string{"id=a/b", "Token a/b"}, []string{header.Get("Cookie"), header.Get("Authorization")})
	require.Regexp(t, `^\w{8,}$`, header.Get("X-Desk"))
}
