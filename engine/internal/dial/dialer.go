// Package dial connects to backends: proxies, TLS, credentials, redirects, and
// failures in words that a user can act on.
package dial

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// ConnectTimeout bounds a connection attempt, handshakes included.
const ConnectTimeout = 15 * time.Second

const maxRedirects = 5

// Dialer makes connections for one source.
type Dialer struct {
	Source config.Source
	TLS    *tls.Config
	// Values fill the placeholders of the source's URLs and headers.
	Values frame.Placeholders
	// TokenHeader, if set, carries the token, and leaves Authorization to the URL's own login.
	TokenHeader string
	// NoReadTimeout is for a stream that may be silent for hours. TCP's keep-alive watches it instead.
	NoReadTimeout bool
	// Trace, if set, is told of each frame.
	Trace func(sent bool, text string)

	speaksEvery time.Duration // a server whose own heartbeat may be slower than the source's
}

// New returns the dialer for a source whose secrets and paths are resolved.
func New(s config.Source) (*Dialer, error) {
	d := &Dialer{Source: s, TLS: &tls.Config{MinVersion: tls.VersionTLS12}}
	d.Values.Token = s.Token + s.Password
	d.fillAccount()
	if s.CAFile != "" {
		pem, err := os.ReadFile(s.CAFile)
		if err != nil {
			return nil, errCAFile.With(err.Error())
		}
		d.TLS.RootCAs, err = x509.SystemCertPool()
		if err != nil {
			d.TLS.RootCAs = x509.NewCertPool()
		}
		if certificate, err := x509.ParseCertificate(pem); err == nil {
			d.TLS.RootCAs.AddCert(certificate) // DER, as Windows exports it
		} else if !d.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return nil, errCAFile.With(s.CAFile)
		}
	}
	if s.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(s.CertFile, cmp.Or(s.KeyFile, s.CertFile))
		if err != nil {
			return nil, errCertFile.With(err.Error())
		}
		d.TLS.Certificates = []tls.Certificate{certificate}
	}
	return d, nil
}

// fillAccount fills in the keys that a kind of source uses as they are.
func (d *Dialer) fillAccount() {
	s := &d.Source
	if s.Account() == "" {
		return
	}
	d.Values.Account = s.Account()
	s.Subject = d.Values.Name(s.Subject)
	s.Consumer = d.Values.Name(s.Consumer)
	s.Stream, s.InboxPrefix = d.Values.Name(s.Stream), d.Values.Name(s.InboxPrefix)
	s.ClientID = d.Values.Name(s.ClientID)
	s.Subjects = slices.Clone(s.Subjects)
	for i, subject := range s.Subjects {
		s.Subjects[i] = d.Values.Name(subject)
	}
}

// URLs are the source's addresses, with their placeholders filled in.
func (d *Dialer) URLs() []string {
	urls := d.Source.URLs()
	for i := range urls {
		urls[i] = d.Values.URL(urls[i])
	}
	return urls
}

// URL is the source's address as http or https, without a user and password.
func (d *Dialer) URL() *url.URL {
	u, _ := url.Parse(d.URLs()[0]) // the config has checked it
	u.User, u.Fragment = nil, ""
	return withHTTPScheme(u)
}

// SetPath changes a URL's path. The segments that it keeps stay escaped as they
// were, so that a slash in a placeholder's value does not become a separator.
func SetPath(u *url.URL, path string) {
	escaped := u.EscapedPath()
	u.Path, u.RawPath = path, ""
	for end := len(escaped); end > 0; end = strings.LastIndex(escaped[:end], "/") {
		kept, _ := url.PathUnescape(escaped[:end]) // it is well formed
		if strings.HasPrefix(path, kept+"/") {
			u.RawPath = escaped[:end] + (&url.URL{Path: path[len(kept):]}).EscapedPath()
			return
		}
	}
}

func withHTTPScheme(u *url.URL) *url.URL {
	c := *u
	c.Scheme = "http"
	if slices.Contains([]string{"wss", "https", "tls", "mqtts"}, u.Scheme) {
		c.Scheme = "https"
	}
	return &c
}

// Note tells Trace of a frame.
func (d *Dialer) Note(sent bool, text string) {
	if d.Trace != nil {
		d.Trace(sent, text)
	}
}

// Login returns the user and the secret, from the URL if the config has none.
func (d *Dialer) Login() (user, secret string) {
	u, _ := url.Parse(d.URLs()[0])
	password, _ := u.User.Password()
	return cmp.Or(d.Source.User, u.User.Username()), cmp.Or(d.Source.Password, password)
}

// ExtraHeader holds the source's own headers, without its credentials.
func (d *Dialer) ExtraHeader() http.Header {
	header := http.Header{"User-Agent": {"pushpipe"}}
	for name, value := range d.Source.Headers {
		header.Set(name, d.Values.Line(value))
	}
	return header
}

func (d *Dialer) header() http.Header {
	header, s := d.ExtraHeader(), d.Source
	u, _ := url.Parse(d.URLs()[0])
	if s.Token != "" && d.TokenHeader != "" {
		header.Set(d.TokenHeader, s.Token)
	}
	switch {
	case d.Values.Token != "" && strings.Contains(header.Get("Authorization"), d.Values.Token): // in a scheme of the user's own
	case s.Token != "" && d.TokenHeader == "":
		header.Set("Authorization", "Bearer "+s.Token)
	case s.User != "":
		header.Set("Authorization", basicAuth(url.UserPassword(s.User, s.Password)))
	case u.User != nil:
		header.Set("Authorization", basicAuth(u.User))
	}
	return header
}

func basicAuth(user *url.Userinfo) string {
	password, _ := user.Password()
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password))
}

// Get fetches a URL and returns the response if it is 200 and no web page. Its
// body fails after two heartbeats of silence.
func (d *Dialer) Get(ctx context.Context, target *url.URL) (*http.Response, error) {
	for range maxRedirects {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
		if err != nil {
			return nil, err
		}
		response, err := d.Do(request)
		if err != nil {
			return nil, err
		}
		if response.StatusCode == http.StatusOK && !isWebPage(response) {
			return response, nil
		}
		_ = response.Body.Close()
		target, err = redirect(target, response)
		if err != nil {
			return nil, err
		}
	}
	return nil, errRedirects
}

// Do sends a request with the source's headers and login, and follows no redirect.
func (d *Dialer) Do(request *http.Request) (*http.Response, error) {
	transport := &http.Transport{
		TLSClientConfig: d.TLS, TLSHandshakeTimeout: ConnectTimeout, DisableKeepAlives: true, ResponseHeaderTimeout: 5 * time.Minute,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			conn, err := d.Dial(ctx, request.URL)
			if err != nil || d.NoReadTimeout {
				return conn, err
			}
			return &watchedConn{Conn: conn, silence: max(ConnectTimeout, 2*d.Source.HeartbeatEvery(), 2*d.speaksEvery)}, nil
		},
	}
	own := request.Header
	request.Header = d.header()
	maps.Copy(request.Header, own)
	request.Host = request.Header.Get("Host")
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, Explain(err)
	}
	return response, nil
}

// Anonymous returns a dialer with a source's proxy and trusted authority, and
// with nothing that could log in: no secret, header or client certificate.
func Anonymous(file config.File, s config.Source) (*Dialer, error) {
	return New(config.Source{Proxy: s.Proxy, CAFile: file.Path(s.CAFile)})
}

// SameServer reports whether two URLs have one scheme, host and port, or the
// second only adds TLS to the first.
func SameServer(from, to *url.URL) bool {
	from, to = withHTTPScheme(from), withHTTPScheme(to)
	same := to.Scheme == from.Scheme && strings.EqualFold(hostPort(to), hostPort(from))
	return same || from.Scheme == "http" && to.Scheme == "https" && to.Hostname() == from.Hostname()
}

// redirect returns where to go next after a response that is not the wanted
// one. Credentials go with every request, so it never leaves the server.
func redirect(from *url.URL, response *http.Response) (*url.URL, error) {
	location := response.Header.Get("Location")
	if response.StatusCode/100 != 3 || location == "" {
		return nil, explainStatus(response)
	}
	to, err := from.Parse(location)
	if err != nil {
		return nil, errors.New("the server redirects to an address that cannot be read")
	}
	to = withHTTPScheme(to)
	to.User = nil
	if !SameServer(from, to) {
		return nil, errRedirected.With(to.Scheme + "://" + to.Host)
	}
	return to, nil
}

func hostPort(u *url.URL) string {
	ports := map[string]string{"http": "80", "https": "443", "socks5": "1080", "socks5h": "1080"}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), ports[u.Scheme]))
}

// watchedConn fails a read that hears nothing for a time. Only time spent
// reading counts, so our own back-pressure never looks like a dead peer.
type watchedConn struct {
	net.Conn
	beforeRead func() error  // may be nil
	silence    time.Duration // 0: not watched yet
	heard      atomic.Int64  // Unix seconds
}

func (c *watchedConn) Read(p []byte) (int, error) {
	if c.beforeRead != nil {
		if err := c.beforeRead(); err != nil {
			return 0, err
		}
	}
	if c.silence > 0 {
		if err := c.SetReadDeadline(time.Now().Add(c.silence)); err != nil {
			return 0, err
		}
	}
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.heard.Store(time.Now().Unix())
	}
	return n, err
}
