package dial

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/net/http/httpproxy"
	"golang.org/x/net/proxy"

	"github.com/pushpipe/pushpipe/engine/config"
)

// Dial opens a TCP connection to the host of an http or https URL, through the
// source's proxy, or else the environment's, or else the system's.
func (d *Dialer) Dial(ctx context.Context, target *url.URL) (net.Conn, error) {
	via, err := d.proxy(target)
	ctx, cancel := context.WithTimeout(ctx, ConnectTimeout)
	defer cancel()
	if err != nil {
		return nil, errProxy // its text would quote the proxy's password
	}
	// The heartbeat does the work of TCP's keep-alive.
	direct := &net.Dialer{KeepAlive: -1}
	if d.NoReadTimeout {
		direct.KeepAliveConfig = net.KeepAliveConfig{Enable: true, Idle: d.Source.HeartbeatEvery(), Count: 2}
	}
	if via == nil {
		return direct.DialContext(ctx, "tcp", hostPort(target))
	}
	var conn net.Conn
	if via.Scheme == "socks5" || via.Scheme == "socks5h" {
		conn, err = dialSOCKS(ctx, direct, via, hostPort(target))
	} else {
		conn, err = direct.DialContext(ctx, "tcp", hostPort(via))
		if err == nil {
			conn, err = d.tunnel(ctx, conn, via, hostPort(target))
		}
	}
	if err != nil && !errors.Is(err, errProxyLogin) {
		return nil, errProxy.With(via.Host + ": " + err.Error())
	}
	return conn, err
}

func (d *Dialer) proxy(target *url.URL) (*url.URL, error) {
	environment := httpproxy.FromEnvironment()
	switch {
	case d.Source.Proxy != "":
		return config.ParseProxy(d.Source.Proxy)
	case environment.HTTPProxy != "" || environment.HTTPSProxy != "":
		return environment.ProxyFunc()(target)
	}
	return config.ParseProxy(systemProxy(target))
}

func dialSOCKS(ctx context.Context, direct *net.Dialer, via *url.URL, address string) (net.Conn, error) {
	socks, err := proxy.FromURL(via, direct)
	if err != nil {
		return nil, err
	}
	return socks.(proxy.ContextDialer).DialContext(ctx, "tcp", address)
}

// tunnel asks an HTTP proxy to CONNECT. It closes conn on failure.
func (d *Dialer) tunnel(ctx context.Context, conn net.Conn, via *url.URL, address string) (_ net.Conn, err error) {
	raw := conn
	stop := context.AfterFunc(ctx, func() { _ = raw.SetDeadline(time.Now()) })
	defer func() {
		stop()
		if err != nil {
			_ = raw.Close()
		}
	}()
	if via.Scheme == "https" {
		conn = tls.Client(conn, &tls.Config{ServerName: via.Hostname(), RootCAs: d.TLS.RootCAs, MinVersion: tls.VersionTLS12})
	}
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	if via.User != nil {
		request.Header.Set("Proxy-Authorization", basicAuth(via.User))
	}
	if err := request.Write(conn); err != nil {
		return nil, err
	}
	reader := bufio.NewReader(conn)
	response, err := http.ReadResponse(reader, request) //nolint:bodyclose // Its body is the tunnel.
	switch {
	case err != nil:
		return nil, err
	case response.StatusCode == http.StatusProxyAuthRequired:
		return nil, errProxyLogin
	case response.StatusCode != http.StatusOK:
		return nil, errors.New(StatusText(response))
	}
	return &tunnelConn{conn, reader}, nil
}

// tunnelConn keeps what was read along with the proxy's reply: a NATS server speaks first.
type tunnelConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c *tunnelConn) Read(p []byte) (int, error) { return c.reader.Read(p) }
