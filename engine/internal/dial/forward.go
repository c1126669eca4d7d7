package dial

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// refusedTunnels are not asked for again at once, or each poll would put a denial in the proxy's log.
var refusedTunnels recent

func (h hop) key() string { return h.via.String() + " " + hostPort(h.target) }

// tunnelOrForward prefers a tunnel, in which a proxy holds nothing back, keeps no copy and
// strips no header. But most proxies give one only to port 443.
func (h hop) tunnelOrForward(ctx context.Context) (net.Conn, error) {
	if refusedTunnels.has(h.key()) {
		return h.forward(ctx), nil
	}
	conn, err := h.tunnel(ctx)
	refused, answered := errors.AsType[*refusal](err)
	if !answered || refused.status == http.StatusProxyAuthRequired {
		return conn, err
	}
	if refused.status < http.StatusInternalServerError {
		refusedTunnels.note(h.key())
	}
	return h.forward(ctx), nil
}

// forwardConn stands for a connection to the server. The request that is written to it goes out as a
// plain proxy request, so that net/http, gorilla and nats.go need not know how to log in to a proxy.
type forwardConn struct {
	net.Conn
	cancel  context.CancelFunc
	failure atomic.Pointer[error]
}

func (c *forwardConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if failure := c.failure.Load(); err != nil && failure != nil {
		err = *failure
	}
	return n, err
}

// SetReadDeadline does not fail once the other end has closed, so that Read can say why it has.
func (c *forwardConn) SetReadDeadline(t time.Time) error {
	_ = c.Conn.SetReadDeadline(t)
	return nil
}

func (c *forwardConn) Close() error {
	c.cancel()
	return c.Conn.Close()
}

func (h hop) forward(ctx context.Context) net.Conn {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx)) // the connection outlives its dialing
	near, far := net.Pipe()
	conn := &forwardConn{Conn: near, cancel: cancel}
	go func() {
		defer far.Close()
		client := bufio.NewReader(far)
		server, err := h.relay(ctx, client)
		if err != nil {
			refusedTunnels.forget(h.key())
			conn.failure.Store(&err)
			return
		}
		context.AfterFunc(ctx, func() { _ = server.Close() })
		go func() { _, _ = io.Copy(server, client) }() // a WebSocket's frames
		if _, err := io.Copy(far, server); err != nil {
			conn.failure.Store(&err)
		}
	}()
	return conn
}

// relay sends the client's request, and returns the connection that has the server's reply.
func (h hop) relay(ctx context.Context, client *bufio.Reader) (net.Conn, error) {
	request, err := http.ReadRequest(client)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return nil, err
	}
	conn, err := h.askPlainly(ctx, request.Clone(ctx), body)
	if err == nil || !h.orDirect || !mayRepeat(request, err) {
		return conn, err
	}
	conn, directErr := h.dialer.aroundProxy(ctx, h.target)
	if directErr != nil {
		return nil, err
	}
	if err := writeRequest(conn, request, body); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

// mayRepeat reports whether a request changes nothing, or was turned away before it could.
func mayRepeat(request *http.Request, err error) bool {
	refused, answered := errors.AsType[*refusal](err)
	return request.Method == http.MethodGet ||
		answered && !slices.Contains([]int{http.StatusInternalServerError, http.StatusBadGateway, http.StatusGatewayTimeout}, refused.status)
}

func (h hop) askPlainly(ctx context.Context, request *http.Request, body []byte) (net.Conn, error) {
	// The address is the URL's, whatever a Host header says: the login goes where this line points.
	request.URL = &url.URL{Scheme: "http", Opaque: "//" + h.target.Host + request.URL.EscapedPath(), RawQuery: request.URL.RawQuery}
	request.Header.Set("Cache-Control", "no-cache, no-store") // a kept reply is stale, or another user's
	upgrade := request.Header.Get("Upgrade") != ""
	if !upgrade {
		request.Close = false // NTLM needs the connection twice
		request.Header.Del("Connection")
	}
	conn, err := h.ask(ctx, request, body)
	if err != nil {
		return nil, err
	}
	switch reply := conn.reply; {
	case isProxysOwn(reply), h.orDirect && mayBeProxysFailure(reply):
		err = h.refused(errProxy, reply, "")
	case upgrade && lostUpgrade(reply):
		err = h.refused(errNoTunnel, reply, "")
	default:
		return conn.fromHeader(), nil
	}
	_ = conn.Close()
	return nil, err
}

// isProxysOwn tells a proxy's refusal from a reply that it passes on, to which it adds Via.
func isProxysOwn(reply *http.Response) bool {
	header := reply.Header
	return header.Get("X-Squid-Error") != "" || strings.Contains(header.Get("Proxy-Status"), "error=") ||
		header.Get("Via") == "" && (reply.StatusCode == http.StatusForbidden || reply.StatusCode == http.StatusBadGateway)
}

// mayBeProxysFailure reports whether a proxy that does not sign its pages may have failed to reach the server.
func mayBeProxysFailure(reply *http.Response) bool {
	return reply.Header.Get("Via") == "" && reply.StatusCode >= http.StatusInternalServerError
}

// lostUpgrade reports whether a handshake got the answer to an ordinary request.
func lostUpgrade(reply *http.Response) bool {
	switch reply.StatusCode {
	case http.StatusSwitchingProtocols, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusTooManyRequests:
		return false
	}
	return reply.StatusCode/100 != 3
}
