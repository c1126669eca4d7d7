package detect

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

const (
	handshakeTimeout = 6 * time.Second
	greetingTimeout  = 300 * time.Millisecond
	cablePingTimeout = 4 * time.Second // ActionCable pings every three
)

const (
	mqttSubprotocol    = "mqtt"
	cableSubprotocol   = "actioncable-v1-json"
	graphQLSubprotocol = "graphql-transport-ws"
)

// offeredSubprotocols has one that nobody speaks before the known ones, since some servers take whatever comes first.
func offeredSubprotocols(d *dial.Dialer) []string {
	known := slices.Concat([]string{"pushpipe-test"}, websocket.STOMPSubprotocols, []string{mqttSubprotocol, cableSubprotocol, graphQLSubprotocol})
	known = slices.DeleteFunc(known, func(name string) bool { return slices.Contains(d.Source.Subprotocols, name) })
	return slices.Concat(d.Source.Subprotocols, known)
}

// askSocket opens a WebSocket, and tells its server by the subprotocol that it chooses or by how it greets.
func askSocket(ctx context.Context, d *dial.Dialer, subprotocols []string) (Server, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	giveUp := time.AfterFunc(handshakeTimeout, cancel)
	defer giveUp.Stop()
	asking := *d
	asking.Source.Protocol, asking.Source.Subprotocols = "", subprotocols
	socket, err := asking.Socket(ctx, d.URL())
	if errors.Is(err, dial.ErrNeedsProtocol) {
		return Server{Kind: config.WebSocket, Protocol: dial.Explain(err).Detail}, nil
	}
	if err != nil {
		return Server{}, err
	}
	defer socket.Close()
	defer socket.Goodbye() //nolint:errcheck // The answer is known by then.
	found := Server{Kind: config.WebSocket, SockJS: socket.IsSockJS()}
	switch chosen := socket.Subprotocol(); {
	case chosen == mqttSubprotocol:
		found.Kind = config.MQTT
	case strings.Contains(chosen, "stomp"):
		found.Protocol = config.STOMP
	case chosen == cableSubprotocol:
		found.Protocol = config.ActionCable
	case chosen == graphQLSubprotocol:
		found.Protocol = config.GraphQL
	default:
		found.Protocol = readGreeting(socket, giveUp)
	}
	return found, nil
}

// readGreeting returns the protocol that a server's first frames show. giveUp closes the socket.
func readGreeting(socket *dial.Socket, giveUp *time.Timer) (protocol string) {
	giveUp.Reset(greetingTimeout)
	first, err := socket.Read()
	if err != nil && strings.Contains(err.Error(), "close 4406") { // "Subprotocol not acceptable"
		return config.GraphQL
	}
	if gjson.Get(first, "type").Str != "welcome" {
		return ""
	}
	// Other backends say welcome too.
	giveUp.Reset(cablePingTimeout)
	second, _ := socket.Read()
	if gjson.Get(second, "type").Str == "ping" && gjson.Get(second, "message").Type == gjson.Number {
		return config.ActionCable
	}
	return ""
}

// askPort names the protocol of a port that gives no answer to HTTP, if it is one that we do not speak.
// A STOMP broker answers only once a frame has ended, and this one asks nothing of it.
func askPort(ctx context.Context, d *dial.Dialer) *problem.Problem {
	const timeout = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := d.Dial(ctx, d.URL())
	if err != nil {
		return nil // the handshake says why
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	_, _ = io.WriteString(conn, "UNSUBSCRIBE\nid:none\n\n\x00") // a failure shows in the read
	start, _ := io.ReadAll(io.LimitReader(conn, int64(len("ERROR\n"))))
	return unsupported.Reply(string(start))
}
