// Package detect finds out what serves a URL. It writes no frame to a WebSocket, since an
// unknown backend could take that for a message.
package detect

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

var errUnknown = problem.New("The server does not say what kind it is", "Check the URL and the login, or choose the kind yourself.").About("kind")

// Server is what was found at a URL.
type Server struct {
	Kind, Protocol string
	SockJS         bool
}

// Probe returns what serves the dialer's URL, or why nothing that we speak does.
// It does not go on with a login that the URL has refused, which could lock the user out.
func Probe(ctx context.Context, d *dial.Dialer) (Server, error) {
	known := askKnownPaths(ctx, d)
	if known.kind != "" {
		return Server{Kind: known.kind}, nil
	}
	if known.silent {
		if p := askPort(ctx, d); p != nil {
			return Server{}, p
		}
	}
	socket, failure := askSocket(ctx, d, offeredSubprotocols(d))
	if known.guarded && (failure == nil || !dial.Explain(failure).Refused) {
		known = askKnownPathsWithLogin(ctx, d)
	}
	switch {
	case known.kind != "":
		return Server{Kind: known.kind}, nil
	case known.socketIO && namesSocketIO(d):
		return socketIO(ctx, d)
	case failure == nil && (socket.Kind != config.WebSocket || socket.Protocol != ""):
		return socket, nil
	case errors.Is(failure, dial.ErrLogin) && !known.socketIO, errors.Is(failure, dial.ErrRateLimit), unsupported.Is(failure):
		return Server{}, failure
	}

	page := d.Peek(ctx, d.URL())
	switch {
	case failure == nil && page.IsSignalR(), failure != nil && page.Status == http.StatusBadRequest && websocket.IsHub(ctx, d):
		return Server{Kind: config.WebSocket, Protocol: config.SignalR}, nil
	case failure == nil:
		return socket, nil
	case page.IsEventStream():
		return Server{Kind: config.SSE}, nil
	case isList(page) && (!known.socketIO || strings.Trim(d.URL().Path, "/") != ""):
		return Server{Kind: config.HTTP}, nil
	case known.socketIO:
		return socketIO(ctx, d)
	}
	return explain(ctx, d, failure, page)
}

// explain is for a URL whose handshake has failed, and whose page is nothing that we know.
func explain(ctx context.Context, d *dial.Dialer, failure error, page dial.Reply) (Server, error) {
	switch {
	case page.Status == http.StatusUnauthorized:
		return Server{}, dial.ErrLogin.With("HTTP 401 Unauthorized")
	case errors.Is(failure, dial.ErrNoReply) && page.Status == http.StatusNotFound:
		return Server{}, dial.ErrNotThere.With("HTTP 404 Not Found")
	case !errors.Is(failure, dial.ErrNoUpgrade):
		return Server{}, failure
	}
	// A strict server refuses a handshake that offers only subprotocols that it does not know.
	socket, failure := askSocket(ctx, d, d.Source.Subprotocols)
	if failure != nil && page.Status == http.StatusOK && dial.Explain(failure).Cure == dial.ErrNoUpgrade.Cure {
		return Server{}, errUnknown.With("HTTP 200 OK")
	}
	return socket, failure
}

// isList reports whether a page is JSON with a list of objects in it, or an object on each line.
func isList(page dial.Reply) bool {
	body := strings.TrimLeft(page.Body, "\ufeff \t\r\n")
	if page.Status != http.StatusOK || !strings.HasPrefix(body, "[") && !strings.HasPrefix(body, "{") {
		return false
	}
	first, rest, _ := strings.Cut(body, "\n")
	if strings.HasPrefix(rest, "{") && gjson.Valid(first) {
		return true
	}
	const depth = 2 // as in {"data":{"items":[]}}
	return holdsList(gjson.Parse(body), depth)
}

func holdsList(value gjson.Result, depth int) (found bool) {
	if value.IsArray() {
		first := value.Get("0")
		return first.IsObject() || !first.Exists()
	}
	if value.IsObject() && depth > 0 {
		value.ForEach(func(key, member gjson.Result) bool {
			found = key.Str != "errors" && holdsList(member, depth-1)
			return !found
		})
	}
	return found
}
