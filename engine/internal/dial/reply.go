package dial

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
)

// Reply is the start of a server's answer. It is zero if there was none.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

const eventStream = "text/event-stream"

// A server with no handler for a path may never answer.
const peekTimeout = 2 * time.Second

// Peek asks for a URL to learn what serves it. It reads nothing of a stream of events.
func (d *Dialer) Peek(ctx context.Context, target *url.URL) Reply {
	const enough = 64 << 10
	ctx, cancel := context.WithTimeout(ctx, peekTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return Reply{}
	}
	request.Header.Set("Accept", eventStream+", application/json")
	response, err := d.Do(request)
	if err != nil {
		return Reply{}
	}
	defer response.Body.Close()
	reply := Reply{Status: response.StatusCode, Header: response.Header}
	if !reply.IsEventStream() {
		start, _ := io.ReadAll(io.LimitReader(response.Body, enough)) // what has come will do
		reply.Body = string(start)
	}
	return reply
}

// WithoutLogin returns a dialer for the same server, whose requests cannot count as failed logins.
func (d *Dialer) WithoutLogin() *Dialer {
	s := config.Source{URL: d.URL().String(), Proxy: d.Source.Proxy}
	if host := d.ExtraHeader().Get("Host"); host != "" {
		s.Headers = map[string]string{"Host": host}
	}
	return &Dialer{Source: s, TLS: d.TLS}
}

// IsEventStream reports whether the reply is Server-Sent Events.
func (r Reply) IsEventStream() bool {
	return strings.HasPrefix(r.Header.Get("Content-Type"), eventStream)
}

// IsSignalR reports whether this is a hub's answer to a plain GET.
func (r Reply) IsSignalR() bool {
	return r.Status == http.StatusBadRequest && strings.HasPrefix(r.Body, "Connection ID required")
}

// LacksTransport reports whether a Socket.IO server, in Node.js or Python, does not have the transport that was asked for.
func (r Reply) LacksTransport() bool {
	return r.Status == http.StatusBadRequest && (strings.Contains(r.Body, "Transport unknown") || strings.Contains(r.Body, "Invalid transport"))
}

var asksForUpgrade = regexp.MustCompile(`(?i)\bupgrade\b|(not|expected|only)\b.{0,30}\bwebsocket`)

// missesUpgrade reports whether a server has answered a handshake as it answers a request with no Upgrade header.
func (r Reply) missesUpgrade() bool {
	const engineIOBadRequest = 3 // in JSON only to a plain request
	if r.Status != http.StatusBadRequest {
		return r.Status == http.StatusUpgradeRequired
	}
	return r.Header.Get("Sec-WebSocket-Version") != "" || asksForUpgrade.MatchString(r.Body) || r.IsSignalR() ||
		gjson.Get(r.Body, "code").Int() == engineIOBadRequest && gjson.Get(r.Body, "message").Str == "Bad request"
}
