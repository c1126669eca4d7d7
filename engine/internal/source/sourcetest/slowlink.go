package sourcetest

import (
	"io"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// A large socket buffer would hide the link's speed from the server.
const linkBuffer = 64 << 10

// SlowLink is a TCP proxy that limits how fast a server's bytes reach the client.
type SlowLink struct {
	URL         string // the server's, with the proxy's port
	connections atomic.Int64
}

// NewSlowLink starts a proxy for the server at a URL. The rate holds for each connection.
func NewSlowLink(t *testing.T, serverURL string, bytesPerSecond int) *SlowLink {
	t.Helper()
	link, host := new(SlowLink), enginetest.Must(url.Parse(serverURL))(t).Host
	proxy := Accept(t, func(client net.Conn) {
		link.connections.Add(1)
		server, err := new(net.Dialer).DialContext(t.Context(), "tcp", host)
		if err != nil {
			return
		}
		if tcp, ok := server.(*net.TCPConn); ok {
			_ = tcp.SetReadBuffer(linkBuffer)
		}
		Relay(client, client, server, throttled{server, bytesPerSecond})
	})
	link.URL = strings.Replace(serverURL, host, proxy, 1)
	return link
}

// Connections is how many have been opened so far.
func (l *SlowLink) Connections() int { return int(l.connections.Load()) }

// Accept starts a TCP server and returns its address. A connection is closed when handle returns.
func Accept(t *testing.T, handle func(net.Conn)) string {
	t.Helper()
	listener := Listen(t)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	return listener.Addr().String()
}

// Relay writes to each connection what is read from the other, until both have ended. It closes server.
func Relay(client net.Conn, fromClient io.Reader, server net.Conn, fromServer io.Reader) {
	defer server.Close()
	var directions sync.WaitGroup
	directions.Go(func() { forward(server, fromClient) })
	directions.Go(func() { forward(client, fromServer) })
	directions.Wait()
}

// forward passes an end of file on as one, so that the other direction can finish.
func forward(to net.Conn, from io.Reader) {
	_, err := io.Copy(to, from)
	if tcp, ok := to.(*net.TCPConn); ok && err == nil {
		_ = tcp.CloseWrite()
		return
	}
	_ = to.Close()
}

type throttled struct {
	reader io.Reader
	rate   int // bytes a second
}

func (r throttled) Read(p []byte) (int, error) {
	const readsPerSecond = 50
	n, err := r.reader.Read(p[:min(len(p), r.rate/readsPerSecond+1)])
	time.Sleep(time.Duration(n) * time.Second / time.Duration(r.rate))
	return n, err
}
