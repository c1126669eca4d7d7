package detect

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

// knownPaths is what a server has shown at the paths where some servers name themselves.
type knownPaths struct {
	kind     string // ntfy or Gotify
	socketIO bool   // it may share its host with the URL's own server
	silent   bool   // none of them got a reply in HTTP
	guarded  bool   // something in front of those paths wants a login
}

// The order of the paths, and of their replies.
const (
	ntfyHealth = iota
	gotifyVersion
	engineIO
	pathCount
)

func knownURLs(d *dial.Dialer) [pathCount]*url.URL {
	own := strings.TrimRight(d.URL().Path, "/")
	ntfyBase, _ := config.SplitTopics(own)
	return [...]*url.URL{
		ntfyHealth:    at(d, ntfyBase+"/v1/health", ""),
		gotifyVersion: at(d, gotify.Base(own)+"/version", ""),
		engineIO:      engineIOURL(d, "polling"),
	}
}

func at(d *dial.Dialer, path, query string) *url.URL {
	target := d.URL()
	target.Path, target.RawPath, target.RawQuery = path, "", query
	return target
}

// askKnownPaths asks all at once, since a server may leave a path unanswered, and so without the login.
func askKnownPaths(ctx context.Context, d *dial.Dialer) knownPaths {
	var replies [pathCount]dial.Reply
	var asking sync.WaitGroup
	for i, target := range knownURLs(d) {
		asking.Go(func() { replies[i] = d.WithoutLogin().Peek(ctx, target) })
	}
	asking.Wait()
	return readKnownPaths(replies)
}

// askKnownPathsWithLogin stops at the first refusal.
func askKnownPathsWithLogin(ctx context.Context, d *dial.Dialer) knownPaths {
	var replies [pathCount]dial.Reply
	for i, target := range knownURLs(d) {
		replies[i] = d.Peek(ctx, target)
		if wantsLogin(replies[i]) {
			break
		}
	}
	return readKnownPaths(replies)
}

var engineIOReply = regexp.MustCompile(`0\{"sid"|Session ID unknown|Invalid session`)

func readKnownPaths(replies [pathCount]dial.Reply) knownPaths {
	switch {
	case gjson.Get(replies[ntfyHealth].Body, "healthy").IsBool():
		return knownPaths{kind: config.Ntfy}
	case gjson.Get(replies[gotifyVersion].Body, "buildDate").Exists():
		return knownPaths{kind: config.Gotify}
	case engineIOReply.MatchString(replies[engineIO].Body) || replies[engineIO].LacksTransport():
		return knownPaths{socketIO: true}
	}
	answered := slices.ContainsFunc(replies[:], func(reply dial.Reply) bool { return reply.Status != 0 })
	return knownPaths{silent: !answered, guarded: slices.ContainsFunc(replies[:], wantsLogin)}
}

func wantsLogin(reply dial.Reply) bool {
	return reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden || reply.Status == http.StatusFound
}

const socketIOPath = "/socket.io"

func namesSocketIO(d *dial.Dialer) bool { return strings.Contains(d.URL().Path, socketIOPath) }

// engineIOURL names a session that does not exist. Without one, the server would open one.
func engineIOURL(d *dial.Dialer, transport string) *url.URL {
	base := ""
	if namesSocketIO(d) {
		base, _, _ = strings.Cut(d.URL().Path, socketIOPath)
	}
	return at(d, base+socketIOPath+"/", "EIO=4&transport="+transport+"&sid=none")
}

// socketIO returns the Socket.IO server that was found, unless it has no WebSocket.
func socketIO(ctx context.Context, d *dial.Dialer) (Server, error) {
	if d.WithoutLogin().Peek(ctx, engineIOURL(d, "websocket")).LacksTransport() {
		return Server{}, unsupported.ErrLongPolling.With("Socket.IO")
	}
	return Server{Kind: config.WebSocket, Protocol: config.SocketIO}, nil
}
