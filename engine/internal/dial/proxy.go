package dial

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/net/proxy"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// A firewall may drop a connection that goes around the proxy without a word.
const directTimeout = 3 * time.Second

// Dial opens a connection to the host of an http or https URL, through the source's proxy, or else the
// environment's, or else the system's. With http, it is good for one request, or one WebSocket.
func (d *Dialer) Dial(ctx context.Context, target *url.URL) (net.Conn, error) {
	return d.connect(ctx, target, target.Scheme == "http")
}

// connect is Dial for any protocol. Only plain HTTP can do without a tunnel.
func (d *Dialer) connect(ctx context.Context, target *url.URL, plainHTTP bool) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, ConnectTimeout)
	defer cancel()
	way, err := d.route(ctx, target)
	if err != nil {
		return nil, err
	}
	return d.follow(ctx, way, target, plainHTTP)
}

// follow tries a route's ways in turn, each for its share of the time that ctx has left.
func (d *Dialer) follow(ctx context.Context, way route, target *url.URL, plainHTTP bool) (net.Conn, error) {
	deadline, _ := ctx.Deadline()
	if len(way.proxies) == 0 {
		way.proxies = []*url.URL{nil}
	}
	var failure error
	for i, via := range workingFirst(way.proxies) {
		h := hop{dialer: d, via: via, target: target, origin: way.origin, orDirect: way.orDirect && via != nil}
		share := time.Until(deadline) / time.Duration(len(way.proxies)-i)
		if h.orDirect {
			share -= share / 5
		}
		conn, err := h.connect(ctx, share, plainHTTP)
		if err == nil {
			return conn, nil
		}
		failure = cmp.Or(failure, err)
		if _, answered := errors.AsType[*refusal](err); answered { // the next is for a proxy that is down
			failure = err
			break
		}
		if via != nil && ctx.Err() == nil {
			downProxies.note(via.Host)
		}
	}
	if way.orDirect && way.proxies[0] != nil {
		if conn, err := d.aroundProxy(ctx, target); err == nil {
			return conn, nil
		}
	}
	return nil, failure
}

var downProxies recent

// workingFirst spares each request the wait for a proxy that is down.
func workingFirst(proxies []*url.URL) []*url.URL {
	var working, down []*url.URL
	for _, via := range proxies {
		if via != nil && downProxies.has(via.Host) {
			down = append(down, via)
		} else {
			working = append(working, via)
		}
	}
	return append(working, down...)
}

// recent remembers failures for some minutes.
type recent struct{ times sync.Map }

func (r *recent) note(key string)   { r.times.Store(key, time.Now()) }
func (r *recent) forget(key string) { r.times.Delete(key) }

func (r *recent) has(key string) bool {
	at, noted := r.times.Load(key)
	return noted && time.Since(at.(time.Time)) < 5*time.Minute
}

func (d *Dialer) tcp() *net.Dialer {
	// The heartbeat does the work of TCP's keep-alive.
	tcp := &net.Dialer{KeepAlive: -1}
	if d.NoReadTimeout {
		tcp.KeepAliveConfig = net.KeepAliveConfig{Enable: true, Idle: d.Source.HeartbeatEvery(), Count: 2}
	}
	return tcp
}

func (d *Dialer) aroundProxy(ctx context.Context, target *url.URL) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, directTimeout)
	defer cancel()
	return d.tcp().DialContext(ctx, "tcp", hostPort(target))
}

// hop is one way to a server.
type hop struct {
	dialer   *Dialer
	via      *url.URL // nil for no proxy
	target   *url.URL
	origin   string
	orDirect bool
}

func (h hop) connect(ctx context.Context, within time.Duration, plainHTTP bool) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, within)
	defer cancel()
	switch {
	case h.via == nil:
		return h.dialer.tcp().DialContext(ctx, "tcp", hostPort(h.target))
	case h.via.Scheme == "socks5" || h.via.Scheme == "socks5h":
		return h.socks(ctx)
	case plainHTTP:
		return h.tunnelOrForward(ctx)
	}
	return h.tunnel(ctx)
}

func (h hop) socks(ctx context.Context) (net.Conn, error) {
	socks, err := proxy.FromURL(h.via, h.dialer.tcp())
	if err != nil {
		return nil, h.explain(errProxy, err.Error())
	}
	conn, err := socks.(proxy.ContextDialer).DialContext(ctx, "tcp", hostPort(h.target))
	if err != nil {
		return nil, h.explain(errProxy, err.Error())
	}
	return conn, nil
}

// tunnel asks an HTTP proxy to CONNECT.
func (h hop) tunnel(ctx context.Context) (net.Conn, error) {
	address := hostPort(h.target)
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	conn, err := h.ask(ctx, request, nil)
	if err != nil {
		return nil, err
	}
	if conn.reply.StatusCode != http.StatusOK {
		_ = conn.Close()
		return nil, h.refused(errProxy, conn.reply, "")
	}
	return conn.afterHeader(), nil
}

// explain names the proxy, and the setting that it came from.
func (h hop) explain(p *problem.Problem, what string) *problem.Problem {
	return p.With(h.via.Host + ", from " + h.origin + ": " + what)
}

// refusal is a failure that the proxy has answered with.
type refusal struct {
	problem *problem.Problem
	status  int
}

func (r *refusal) Error() string { return r.problem.Error() }
func (r *refusal) Unwrap() error { return r.problem }

// refused takes only the status of a reply: a proxy's error page quotes the request, with its login.
func (h hop) refused(p *problem.Problem, reply *http.Response, more string) error {
	return &refusal{h.explain(p, StatusText(reply)+more), reply.StatusCode}
}
