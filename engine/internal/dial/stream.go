package dial

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"time"

	"github.com/gorilla/websocket"
)

// Stream opens a stream of bytes: over a WebSocket if the source's URL is one of
// the web's, and else over TCP or TLS. It closes when ctx ends. A read fails
// after two heartbeats of silence, so its protocol must ping.
func (d *Dialer) Stream(ctx context.Context, plainPort, securePort string) (io.ReadWriter, error) {
	target := d.URL()
	if scheme := strings.ToLower(d.Source.URL); strings.HasPrefix(scheme, "ws") || strings.HasPrefix(scheme, "http") {
		socket, err := d.Socket(ctx, target)
		return &socketStream{socket: socket}, err
	}
	port := plainPort
	if target.Scheme == "https" {
		port = securePort
	}
	target.Host = net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), port))
	raw, err := d.connect(ctx, target, false)
	if err != nil {
		return nil, Explain(err)
	}
	context.AfterFunc(ctx, func() { _ = raw.Close() })
	conn := &watchedConn{Conn: raw, silence: max(2*d.Source.HeartbeatEvery(), time.Second)}
	if target.Scheme != "https" {
		return conn, nil
	}
	settings := d.TLS.Clone()
	settings.ServerName = target.Hostname()
	secure := tls.Client(conn, settings)
	if err := secure.HandshakeContext(ctx); err != nil {
		return nil, Explain(err)
	}
	return secure, nil
}

// socketStream takes a socket's frames as one run of bytes.
type socketStream struct {
	socket *Socket
	frame  io.Reader
}

func (s *socketStream) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil {
		if s.frame == nil {
			_, s.frame, err = s.socket.conn.NextReader()
			if err != nil {
				return 0, err
			}
		}
		n, err = s.frame.Read(p)
		if errors.Is(err, io.EOF) {
			s.frame, err = nil, nil
		}
	}
	return n, err
}

func (s *socketStream) Write(p []byte) (int, error) {
	return len(p), s.socket.write(websocket.BinaryMessage, p)
}

// Goodbye is [Socket.Goodbye].
func (s *socketStream) Goodbye() error { return s.socket.Goodbye() }
