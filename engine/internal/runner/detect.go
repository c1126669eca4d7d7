package runner

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
	"github.com/pushpipe/pushpipe/engine/internal/source/sse"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
)

// Detect returns the source with the kind and protocol that its server seems to
// have. It asks only that server, and found is false if nothing there is known.
func Detect(ctx context.Context, file config.File, s config.Source) (detected config.Source, found bool) {
	const timeout = 6 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	scheme, _, _ := strings.Cut(strings.ToLower(s.URL), "://")
	if kind := map[string]string{"mqtt": config.MQTT, "mqtts": config.MQTT, "nats": config.NATS, "tls": config.NATS}[scheme]; kind != "" {
		s.Kind, s.Protocol = kind, ""
		return s, true
	}
	probed, err := config.Source{Name: "probe", Kind: config.WebSocket, URL: s.URL}.Checked()
	if err != nil {
		return s, false
	}
	detected = s
	s.URL, s.Kind = probed.URL, probed.Kind
	_ = withDialer(ctx, file, s, func(d *dial.Dialer, _ redactor) error {
		if kind, protocol := probe(ctx, d); kind != "" {
			detected.Kind, detected.Protocol, found = kind, protocol, true
		}
		return nil
	})
	return detected, found
}

// probe tries first what needs no login, and nothing that takes a message.
func probe(ctx context.Context, d *dial.Dialer) (kind, protocol string) {
	own := strings.TrimRight(d.URL().Path, "/")
	ntfyBase, _ := config.SplitTopics(own)
	ioBase, _, named := strings.Cut(own, "/socket.io")
	if !named {
		ioBase = ""
	}
	switch {
	case gjson.Get(peek(ctx, d, ntfyBase+"/v1/health", ""), "healthy").IsBool():
		return config.Ntfy, ""
	case gjson.Get(peek(ctx, d, gotify.Base(own)+"/version", ""), "buildDate").Exists():
		return config.Gotify, ""
	}
	if subprotocol, ok := handshake(ctx, d); ok {
		switch {
		case strings.Contains(subprotocol, "stomp"):
			return config.WebSocket, config.STOMP
		case subprotocol == "mqtt":
			return config.MQTT, ""
		case !named:
			return config.WebSocket, ""
		}
	}
	switch {
	case streamsEvents(ctx, d):
		return config.SSE, ""
	case isEngineIO(peek(ctx, d, ioBase+"/socket.io/", "EIO=4&transport=polling")):
		return config.WebSocket, config.SocketIO
	}
	return "", ""
}

func isEngineIO(reply string) bool {
	return strings.HasPrefix(reply, `0{"sid"`) || gjson.Get(reply, "message").Str == "Transport unknown"
}

// Socket.IO leaves a handshake at another path unanswered for a second.
const probeTimeout = 1500 * time.Millisecond

func get(ctx context.Context, d *dial.Dialer, target *url.URL, accept string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", accept)
	return d.Do(request)
}

// peek returns the start of the server's reply at a path.
func peek(ctx context.Context, d *dial.Dialer, path, query string) string {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	target := d.URL()
	target.Path, target.RawPath, target.RawQuery = path, "", query
	response, err := get(ctx, d, target, "application/json")
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	if strings.HasPrefix(response.Header.Get("Content-Type"), sse.ContentType) {
		return ""
	}
	start, _ := io.ReadAll(io.LimitReader(response.Body, 1<<10))
	return string(start)
}

func streamsEvents(ctx context.Context, d *dial.Dialer) bool {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	response, err := get(ctx, d, d.URL(), sse.ContentType)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return strings.HasPrefix(response.Header.Get("Content-Type"), sse.ContentType)
}

// handshake returns the subprotocol that the server chooses. Some take whatever
// comes first, so that is one that nobody speaks.
func handshake(ctx context.Context, d *dial.Dialer) (subprotocol string, ok bool) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	d.Source.Subprotocols = slices.Concat([]string{"pushpipe-test"}, websocket.STOMPSubprotocols, []string{"mqtt"})
	socket, err := d.Socket(ctx, d.URL())
	if err != nil {
		return "", false
	}
	defer socket.Close()
	return socket.Subprotocol(), true
}
