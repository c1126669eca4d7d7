package dial

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
)

// For returns a dialer for another HTTP URL of the source. It has the source's login, headers and client
// certificate only if that URL is on the source's own server. withheld reports that it lacks a login or headers.
func (d *Dialer) For(rawURL string) (side Dialer, withheld bool) {
	side = *d
	own := &side.Source
	own.Kind, own.URL = config.HTTP, rawURL
	user, secret := d.Login()
	if !d.isOwnServer(side.URL()) {
		own.Token, own.User, own.Password, own.Headers = "", "", "", nil
		side.TLS = d.TLS.Clone()
		side.TLS.Certificates = nil
		return side, d.Values.Token != "" || user != "" || len(d.Source.Headers) > 0
	}
	if sideUser, _ := side.Login(); sideUser == "" {
		own.User, own.Password = user, secret // from the source's URL
	}
	return side, false
}

func (d *Dialer) isOwnServer(target *url.URL) bool {
	return slices.ContainsFunc(d.URLs(), func(raw string) bool {
		own, err := url.Parse(raw)
		return err == nil && SameServer(own, target)
	})
}

// PostJSON sends a body to the dialer's URL. It fails unless the status is 2xx, and returns that if there was a reply.
func (d *Dialer) PostJSON(ctx context.Context, body []byte) (status int, err error) {
	reply, err := d.SendJSON(ctx, http.MethodPost, d.URL(), body, 0)
	return reply.Status, err
}

// SendJSON is [Dialer.PostJSON] for any method and URL. It reads up to limit bytes of the answer.
func (d *Dialer) SendJSON(ctx context.Context, method string, target *url.URL, body []byte, limit int64) (reply Reply, err error) {
	for range maxRedirects {
		request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
		if err != nil {
			return Reply{}, err
		}
		request.Header.Set("Content-Type", "application/json")
		response, err := d.Do(request)
		if err != nil {
			return Reply{}, err
		}
		answer, _ := io.ReadAll(io.LimitReader(response.Body, limit)) // one that is cut short does not parse
		_ = response.Body.Close()
		reply = Reply{Status: response.StatusCode, Header: response.Header, Body: string(answer)}
		if reply.Status/100 == 2 {
			return reply, nil
		}
		// Other redirects do not ask for the body again, and often lead to a login page.
		if reply.Status != http.StatusTemporaryRedirect && reply.Status != http.StatusPermanentRedirect {
			p := explainStatus(response)
			return reply, p.Waiting(max(p.Wait, retryAfter(response)))
		}
		target, err = redirect(target, response)
		if err != nil {
			return reply, err
		}
	}
	return reply, errRedirects
}
