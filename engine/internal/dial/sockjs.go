package dial

import (
	"context"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

// sockJS connects to the raw endpoint of the SockJS server at base, whose frames have no
// wrapping. If base is no such server, it returns failure.
func (d *Dialer) sockJS(ctx context.Context, base *url.URL, failure error) (*Socket, error) {
	info := gjson.Parse(d.Peek(ctx, below(base, "info")).Body)
	enabled := info.Get("websocket")
	if !enabled.IsBool() || !info.Get("entropy").Exists() {
		return nil, failure
	}
	if !enabled.Bool() {
		return nil, unsupported.ErrLongPolling.With("SockJS")
	}
	socket, err := d.handshakeWithOrigin(ctx, below(base, "websocket"))
	if err == nil {
		socket.sockJS = true
	}
	return socket, err
}

func below(base *url.URL, name string) *url.URL {
	u := *base
	u.Path = strings.TrimRight(base.Path, "/") + "/" + name
	u.RawPath = strings.TrimRight(base.EscapedPath(), "/") + "/" + name
	return &u
}

// IsSockJS reports whether the socket was found below a SockJS server's URL.
func (s *Socket) IsSockJS() bool { return s.sockJS }
