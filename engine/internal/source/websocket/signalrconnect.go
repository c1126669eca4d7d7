package websocket

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

var (
	errHubElsewhere = problem.New("The hub sends its clients to another address",
		"pushpipe connects only to the address that you give it. A hub behind Azure SignalR Service is not spoken.").Refusal()
	errHubTransport = problem.New("The hub does not offer WebSockets", "Enable them on the server. SignalR's long polling and event streams are not spoken.")
)

// connectToHub sends the token as a bearer token. Only if that is refused does it
// go into the URL too, where browsers put it, since servers log their URLs.
func connectToHub(ctx context.Context, dialer *dial.Dialer, link source.Link) (*connection, error) {
	d, err := openHub(ctx, dialer, link, url.Values{})
	if isRefusedLogin(err) && dialer.Source.Token != "" && !dialer.URL().Query().Has("access_token") {
		return openHub(ctx, dialer, link, url.Values{"access_token": {dialer.Source.Token}})
	}
	return d, err
}

func isRefusedLogin(err error) bool {
	return errors.Is(err, dial.ErrLogin) || errors.Is(err, dial.ErrForbidden)
}

// openHub negotiates only if the server takes no WebSocket without. Most do, and
// two requests could reach two servers behind a load balancer.
func openHub(ctx context.Context, dialer *dial.Dialer, link source.Link, query url.Values) (*connection, error) {
	adapt := func(u *url.URL) { addQuery(u, query) }
	d, refusal := open(ctx, dialer, link, adapt)
	if refusal == nil || isRefusedLogin(refusal) || errors.Is(refusal, dial.ErrRateLimit) || !strings.HasPrefix(dial.Explain(refusal).Detail, "HTTP ") {
		return d, refusal
	}
	reply, err := negotiate(ctx, dialer, query)
	id := cmp.Or(reply.Get("connectionToken").Str, reply.Get("connectionId").Str)
	switch {
	case err != nil:
		return nil, err
	case reply.Get("url").Str != "":
		return nil, errHubElsewhere
	case id == "":
		return nil, refusal
	case !reply.Get(`availableTransports.#(transport=="WebSockets")`).Exists():
		return nil, errHubTransport
	}
	query.Set("id", id)
	return open(ctx, dialer, link, adapt)
}

func addQuery(u *url.URL, query url.Values) {
	if len(query) > 0 {
		u.RawQuery = strings.TrimPrefix(u.RawQuery+"&"+query.Encode(), "&")
	}
}

// IsHub reports whether the dialer's URL negotiates as a SignalR hub does.
func IsHub(ctx context.Context, dialer *dial.Dialer) bool {
	reply, err := negotiate(ctx, dialer, nil)
	return err == nil && reply.Get("availableTransports").IsArray()
}

// negotiate returns the hub's offer, which is empty if there is no hub.
func negotiate(ctx context.Context, dialer *dial.Dialer, query url.Values) (reply gjson.Result, err error) {
	const longestOffer = 64 << 10
	ctx, cancel := context.WithTimeout(ctx, dial.ConnectTimeout)
	defer cancel()
	target := dialer.URL().JoinPath("negotiate")
	addQuery(target, query)
	addQuery(target, url.Values{"negotiateVersion": {"1"}})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), nil)
	if err != nil {
		return reply, err
	}
	response, err := dialer.Do(request)
	if err != nil {
		return reply, err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return reply, dial.ErrLogin.With(dial.StatusText(response))
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, longestOffer))
	if response.StatusCode != http.StatusOK {
		return reply, nil
	}
	return gjson.ParseBytes(body), err
}
