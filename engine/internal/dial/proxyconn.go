package dial

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
)

// maxProxyReply bounds a reply's header, and the page that comes with a challenge.
const maxProxyReply = 1 << 20

// proxyConn is a connection to an HTTP proxy. It keeps what it has read of the last reply.
type proxyConn struct {
	net.Conn
	reply  *http.Response
	read   bytes.Buffer
	reader *bufio.Reader
}

func (h hop) open(ctx context.Context) (*proxyConn, error) {
	ctx, cancel := context.WithTimeout(ctx, ConnectTimeout)
	defer cancel()
	conn, err := h.dialer.tcp().DialContext(ctx, "tcp", hostPort(h.via))
	if err != nil {
		return nil, err
	}
	if h.via.Scheme == "https" {
		conn = tls.Client(conn, &tls.Config{ServerName: h.via.Hostname(), RootCAs: h.dialer.TLS.RootCAs, MinVersion: tls.VersionTLS12})
	}
	return &proxyConn{Conn: conn}, nil
}

// send writes a request, and reads the header of its reply.
func (c *proxyConn) send(ctx context.Context, request *http.Request, body []byte) (err error) {
	stop := context.AfterFunc(ctx, func() { _ = c.Close() })
	defer func() {
		if !stop() {
			err = ctx.Err()
		}
	}()
	if c.reply != nil {
		if _, err := io.Copy(io.Discard, c.reply.Body); err != nil {
			return err
		}
	}
	if err := writeRequest(c.Conn, request, body); err != nil {
		return err
	}
	c.read.Reset()
	c.reader = bufio.NewReader(io.TeeReader(io.LimitReader(c.Conn, maxProxyReply), &c.read))
	c.reply, err = http.ReadResponse(c.reader, request) //nolint:bodyclose // It ends with the connection.
	return err
}

func writeRequest(w io.Writer, request *http.Request, body []byte) error {
	request.Body, request.ContentLength, request.TransferEncoding = nil, int64(len(body)), nil
	if len(body) > 0 {
		request.Body = io.NopCloser(bytes.NewReader(body))
	}
	return request.Write(w)
}

// afterHeader keeps what was read along with the proxy's reply: a NATS server speaks first.
func (c *proxyConn) afterHeader() net.Conn {
	c.read.Next(c.read.Len() - c.reader.Buffered())
	return c.fromHeader()
}

// fromHeader gives the whole reply to read again.
func (c *proxyConn) fromHeader() net.Conn {
	return &replayConn{c.Conn, io.MultiReader(&c.read, c.Conn)}
}

type replayConn struct {
	net.Conn
	reader io.Reader
}

func (c *replayConn) Read(p []byte) (int, error) { return c.reader.Read(p) }
