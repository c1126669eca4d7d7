package files

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

var (
	errNoWebLink = problem.New("The link is not an http or https one", "pushpipe opens no other kind.")
	errElsewhere = problem.New("The file is on another host than its source", "Load it with a click, or let this app load pictures.")
	errPublishes = problem.New("Fetching this link could publish a message on an ntfy server", "Open it in a browser if you trust its sender.")
	errTooLarge  = problem.New("The file is too large to keep", "Open its link in a browser.")
	errNotThere  = problem.New("The server did not give the file", "It may have dropped it; ntfy does so after three hours.")
	errRefused   = problem.New("The server refused the request", "Ask whoever sent the message.")
)

const (
	maxRedirects = 5
	fetchWithin  = 2 * time.Minute
	actWithin    = 15 * time.Second
)

func (k *Keeper) dialerFor(ctx context.Context, s config.Source, login bool) (*dial.Dialer, error) {
	if !login {
		return dial.Anonymous(k.File, s)
	}
	s, err := k.File.Resolve(ctx, s)
	if err != nil {
		return nil, err
	}
	if s.Kind == config.Gotify { // only a proxy in front of it asks for a login there
		s.Token, s.User, s.Password = "", "", ""
	}
	return dial.New(s)
}

// get leaves the source's own server only if the user has asked. Once a link has
// led away from that server's files, no redirect brings the login back.
func (k *Keeper) get(ctx context.Context, s config.Source, link string, limit int64, asked bool) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchWithin)
	defer cancel()
	own, login := true, true
	for range maxRedirects {
		target, err := webLink(link)
		if err != nil {
			return nil, err
		}
		own = own && isOwn(s, target)
		if !own && !asked {
			return nil, errElsewhere
		}
		login = login && isOwnFile(s, target)
		if couldPublish(target) && (!login || k.onNtfy(target)) {
			return nil, errPublishes
		}
		dialer, err := k.dialerFor(ctx, s, login)
		if err != nil {
			return nil, err
		}
		var data []byte
		data, link, err = getOnce(ctx, dialer, target, limit)
		if link == "" {
			return data, err
		}
	}
	return nil, errNotThere
}

func getOnce(ctx context.Context, dialer *dial.Dialer, target *url.URL, limit int64) (data []byte, next string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, "", errNoWebLink
	}
	response, err := dialer.Do(request)
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	location, locationErr := response.Location()
	switch code := response.StatusCode; {
	case code/100 == 3 && locationErr == nil:
		return nil, location.String(), nil
	case code == http.StatusTooManyRequests || code >= http.StatusInternalServerError:
		return nil, "", dial.ErrClosed.With(dial.StatusText(response))
	case code != http.StatusOK:
		return nil, "", errNotThere.With(dial.StatusText(response))
	case response.ContentLength > limit:
		return nil, "", errTooLarge
	}
	data, err = io.ReadAll(io.LimitReader(response.Body, limit+1))
	if err != nil {
		return nil, "", dial.Explain(err)
	}
	if int64(len(data)) > limit {
		return nil, "", errTooLarge
	}
	return data, "", nil
}

// Act sends the request of a message's action, and returns the status of its
// answer. It carries no secret of ours, and follows no redirect.
func (k *Keeper) Act(ctx context.Context, m *store.Message, a extra.Action) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, actWithin)
	defer cancel()
	target, err := webLink(a.URL)
	if err != nil {
		return "", err
	}
	request, err := http.NewRequestWithContext(ctx, strings.ToUpper(cmp.Or(a.Method, http.MethodPost)), target.String(), strings.NewReader(a.Body))
	if err != nil {
		return "", errRefused.With(a.Method)
	}
	if target.User != nil {
		password, _ := target.User.Password()
		request.SetBasicAuth(target.User.Username(), password) // the sender's own
	}
	for name, value := range a.Headers {
		request.Header.Set(name, value)
	}
	dialer, err := dial.Anonymous(k.File, k.source(m))
	if err != nil {
		return "", err
	}
	response, err := dialer.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return "", errRefused.With(dial.StatusText(response))
	}
	return dial.StatusText(response), nil
}
