package sourcetest

import (
	"io"
	"net"
	"net/url"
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
	server      string
	rate        int
	connections atomic.Int64
}

// NewSlowLink starts a proxy for the server at a URL. The rate holds for each connection.
func NewSlowLink(t *testing.T, serverURL string, bytesPerSecond int) *SlowLink {
	t.Helper()
	address := enginetest.Must(url.Parse(serverURL))(t)
	link := &SlowLink{server: address.Host, rate: bytesPerSecond}
	listener := Listen(t)
	address.Host = listener.Addr().String()
	link.URL = address.String()
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			link.connections.Add(1)
			go link.relay(t, client)
		}
	}()
	return link
}

// Connections is how many have been opened so far.
func (l *SlowLink) Connections() int { return int(l.connections.Load()) }

func (l *SlowLink) relay(t *testing.T, client net.Conn) {
	defer client.Close()
	server, err := new(net.Dialer).DialContext(t.Context(), "tcp", l.server)
	if err != nil {
		return
	}
	defer server.Close()
	if tcp, ok := server.(*net.TCPConn); ok {
		_ = tcp.SetReadBuffer(linkBuffer)
	}
	var directions sync.WaitGroup
	directions.Go(func() { forward(server, client) })
	directions.Go(func() { forward(client, throttled{server, l.rate}) })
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
