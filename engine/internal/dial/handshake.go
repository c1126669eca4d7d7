package dial

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

// Socket opens a WebSocket at an http or https URL. It closes when ctx ends.
// For a backend of the user's own it also finds a SockJS server's endpoint,
// and sends Origin if the server wants it.
func (d *Dialer) Socket(ctx context.Context, target *url.URL) (*Socket, error) {
	if d.Source.Kind != config.WebSocket {
		return d.handshake(ctx, target, d.header())
	}
	socket, err := d.handshakeWithOrigin(ctx, target)
	if errors.Is(err, ErrNoUpgrade) && (d.Source.Protocol == "" || d.Source.Protocol == config.STOMP) {
		return d.sockJS(ctx, target, err)
	}
	// SignalR takes any WebSocket, and then waits in silence for its own handshake.
	if err == nil && socket.dotNet && OnlyListens(d.Source) && d.Peek(ctx, target).IsSignalR() {
		socket.Close()
		return nil, ErrNeedsProtocol.With(config.SignalR)
	}
	return socket, err
}

// OnlyListens reports whether a source is a WebSocket that speaks no protocol, not even by frames of its own.
func OnlyListens(s config.Source) bool {
	return s.Kind == config.WebSocket && s.Protocol == "" && s.Hello == "" && s.Ping == "" &&
		!slices.ContainsFunc(s.On, func(rule config.Rule) bool { return rule.Send != "" })
}

func (d *Dialer) handshake(ctx context.Context, target *url.URL, header http.Header) (*Socket, error) {
	var watched *watchedConn
	release := func() bool { return false }
	defer func() { release() }()
	dialer := websocket.Dialer{
		TLSClientConfig: d.TLS, HandshakeTimeout: ConnectTimeout, ReadBufferSize: 64 << 10, EnableCompression: true,
		WriteBufferSize: 16 << 10, Subprotocols: d.Source.Subprotocols,
		NetDialContext: func(dialing context.Context, _, _ string) (net.Conn, error) {
			conn, err := d.Dial(dialing, target)
			if err != nil {
				return nil, err
			}
			// gorilla does not watch ctx while it waits for the reply.
			release()
			release = context.AfterFunc(ctx, func() { _ = conn.Close() })
			watched = &watchedConn{Conn: conn}
			return watched, nil
		},
	}
	for range maxRedirects {
		watched = nil
		address := "ws" + strings.TrimPrefix(target.String(), "http")
		conn, response, err := dialer.DialContext(ctx, address, header) //nolint:bodyclose // gorilla has read it.
		switch {
		case err == nil:
			watched.silence = 2 * d.Source.HeartbeatEvery()
			socket := d.newSocket(ctx, conn, watched)
			server := response.Header.Get("Server")
			socket.dotNet = server == "Kestrel" || strings.HasPrefix(server, "Microsoft-")
			return socket, nil
		case strings.Contains(err.Error(), "invalid compression negotiation"):
			dialer.EnableCompression = false // gorilla knows only one form of it
		case response == nil && watched != nil && errors.Is(Explain(err), errUnreachable):
			return nil, ErrNoReply.With(err.Error())
		case response == nil:
			return nil, Explain(err)
		default:
			if p := explainHandshake(response); p != nil {
				return nil, p
			}
			target, err = redirect(target, response)
			if err != nil {
				return nil, err
			}
		}
	}
	return nil, errRedirects
}

// explainHandshake returns the cause of a failed handshake if the reply says more than its status does.
func explainHandshake(response *http.Response) *problem.Problem {
	start, _ := io.ReadAll(response.Body) // gorilla keeps only the start
	reply := Reply{Status: response.StatusCode, Header: response.Header, Body: string(start)}
	switch {
	case reply.Status == http.StatusNotFound && strings.HasPrefix(reply.Body, "WebSockets transport not supported"):
		return unsupported.ErrLongPolling.With("SignalR")
	case reply.LacksTransport():
		return unsupported.ErrLongPolling.With("Socket.IO")
	case reply.missesUpgrade():
		return errUpgradeLost.With(StatusText(response))
	}
	return nil
}
