package dial

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

// ntfy refills one request in 5 s, and sends no Retry-After.
const rateLimitWait = 5 * time.Second

// A browser gives a stream of events up for good after a 204, but a hub runs unattended.
const noContentWait = 5 * time.Minute

// The problems that sources tell apart.
var (
	ErrLogin      = problem.New("The server refused the login", "Check the token, or the user and password.").About("token").Refusal()
	ErrForbidden  = problem.New("The server denied access", "Check the token and what it may read.").About("token").Refusal()
	ErrSilent     = problem.New("The server stopped answering", "pushpipe reconnects by itself; check the network if this goes on.")
	ErrClosed     = problem.New("The connection was closed", "pushpipe reconnects by itself.")
	ErrNotReading = problem.New("The server does not read acknowledgements", "Turn off ack for this source, or fix the backend.")
	ErrNotThere   = problem.New("The server has nothing at this path", "Check the URL and the kind of source.")
	ErrRateLimit  = problem.New("The server limits the rate of requests", "pushpipe waits and tries again.").Waiting(rateLimitWait)
	ErrNoUpgrade  = problem.New("The server did not switch to WebSocket",
		"It answers plain HTTP at this URL. Check the path, the kind of source and the subprotocols.")
	ErrNoReply = problem.New("The server took the connection, but did not answer in HTTP",
		"Check the URL's scheme, port and path, and the kind of source.")
	ErrNoContent = problem.New("The server has nothing to send",
		"That is how it asks clients to stay away. pushpipe asks again later, or when you reconnect.")
	// ErrNeedsProtocol has the protocol as its detail.
	ErrNeedsProtocol = problem.New("The server sends nothing until it is spoken to in its protocol", "Set the source's protocol to the one named.")
	ErrPolicy        = problem.New("The server closed the connection for breaking its rules",
		"If it wants its own pings answered, add a rule for them to the key on.")
)

// errUpgradeLost is an [ErrNoUpgrade] whose reply shows that our header did not arrive.
var errUpgradeLost = problem.New("The server did not switch to WebSocket",
	"A proxy may strip the Upgrade header: make it pass Upgrade and Connection on.")

var (
	errCAFile      = problem.New("The CA file cannot be used", "Point ca_file to a certificate in PEM form.").About("ca_file")
	errCertFile    = problem.New("The client certificate cannot be used", "Point cert_file and key_file to a matching pair in PEM form.").About("cert_file")
	errNoSuchHost  = problem.New("The server's name was not found", "Check its spelling, and that the network or VPN is up.")
	errUnreachable = problem.New("The server cannot be reached", "Check that it is running, and its address and port.")
	errUnknownCA   = problem.New("The server's certificate is from an unknown authority",
		"Set ca_file to that authority's certificate, or add it to the system's trust store.").About("ca_file")
	errExpired = problem.New("The server's certificate has expired or is not valid yet",
		"Renew the certificate, or correct this computer's clock.")
	errWrongHost  = problem.New("The server's certificate is for another name", "Use a name that is in the certificate.")
	errNotTLS     = problem.New("The server does not speak TLS", "Use ws:// or http:// in the URL, or another port.")
	errClientCert = problem.New("The server wants a client certificate that it trusts", "Set cert_file and key_file.").About("cert_file")
	errNoAltName  = problem.New("The server's certificate has no subjectAltName",
		"Its common name no longer counts. Make it again with the name, as with openssl req -addext subjectAltName=DNS:localhost.")
	errLoginPage = problem.New("A web page answered in place of the server",
		"If this network has a login page, sign in with a browser; otherwise check the URL.")
	errRedirected = problem.New("The server redirects to another host",
		"If this network has a login page, sign in with a browser; otherwise put the new address in the URL.")
	errRedirects = problem.New("The server redirects in a circle", "Check the URL.")
	errServer    = problem.New("The server reports an error", "pushpipe keeps trying; check the server if this goes on.")
)

// The problems of proxies. Their detail names the proxy, and where it is set.
var (
	errProxy = problem.New("The proxy did not connect us",
		"Check the proxy where it is set. To go without it, give the source proxy = \"none\".").About("proxy")
	errProxyLogin = problem.New("The proxy wants a login",
		"Give the source proxy = \"http://user:password@host:port\", or proxy = \"none\" to go without it.").About("proxy").Refusal()
	errProxyPassword = problem.New("The proxy refused the login",
		"Check the proxy's user and password. To go without it, give the source proxy = \"none\".").About("proxy").Refusal()
	errProxyWindows = problem.New("The Windows login did not pass the proxy",
		"Ask the administrator whether this account may use it. To go without it, give the source proxy = \"none\".").About("proxy").Refusal()
	errProxyScheme = problem.New("The proxy wants a kind of login that pushpipe cannot give here",
		"Use a local relay that can, such as Px or Cntlm. To go without it, give the source proxy = \"none\".").About("proxy").Refusal()
	// errNoTunnel is an [ErrNoUpgrade] behind a proxy that passes only plain requests.
	errNoTunnel = problem.New("The server did not switch to WebSocket",
		"The proxy allows no tunnel to this port, and passes no WebSocket without one. Use TLS on port 443, or give the source proxy = \"none\".").About("proxy")
)

// LacksTunnel reports whether a WebSocket has failed at a proxy that would pass a plain request.
func LacksTunnel(err error) bool {
	p, ok := errors.AsType[*problem.Problem](err)
	return ok && p.Cure == errNoTunnel.Cure
}

// MayBeOtherScheme reports whether an address that has failed so could answer with another scheme.
func MayBeOtherScheme(p *problem.Problem) bool {
	return p.Is(errUnreachable) || p.Is(errNotTLS) || p.Is(ErrNoReply) || p.Is(ErrClosed)
}

// Explain turns the error of a connection attempt into a problem.
func Explain(err error) *problem.Problem {
	if p, ok := errors.AsType[*problem.Problem](err); ok {
		return p
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return errNoSuchHost.With(dns.Name)
	}
	if host, ok := errors.AsType[x509.HostnameError](err); ok {
		if len(host.Certificate.DNSNames)+len(host.Certificate.IPAddresses) == 0 {
			return errNoAltName.With(host.Host)
		}
		return errWrongHost.With(host.Host)
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return errExpired.With(invalid.Detail)
	}
	if unverified, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return errUnknownCA.With(unverified.Err.Error())
	}
	if record, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return cmp.Or(unsupported.Reply(string(record.RecordHeader[:])), errNotTLS)
	}
	// net/http has no type for this error, which quotes the reply's first line.
	if _, quoted, ok := strings.Cut(err.Error(), "malformed HTTP response "); ok {
		line, _ := strconv.Unquote(quoted)
		return cmp.Or(unsupported.Reply(line), ErrNoReply)
	}
	// crypto/tls does not export the alerts that it receives.
	if text := err.Error(); strings.Contains(text, "remote error: tls:") && strings.Contains(text, "certificate") {
		return errClientCert
	}
	return errUnreachable.With(err.Error())
}

func explainStatus(response *http.Response) *problem.Problem {
	var p *problem.Problem
	switch code := response.StatusCode; {
	case code == http.StatusUnauthorized:
		p = ErrLogin
	case code == http.StatusForbidden:
		p = ErrForbidden
	case code == http.StatusNotFound:
		p = ErrNotThere
	case code == http.StatusProxyAuthRequired:
		p = errProxyLogin
	case code == http.StatusTooManyRequests:
		p = ErrRateLimit.Waiting(cmp.Or(retryAfter(response), rateLimitWait))
	case code == http.StatusNetworkAuthenticationRequired, code == http.StatusOK && isWebPage(response):
		p = errLoginPage
	case code < http.StatusInternalServerError && response.Request.Header.Get("Upgrade") != "":
		p = ErrNoUpgrade
	case code == http.StatusNoContent:
		p = ErrNoContent.Waiting(cmp.Or(retryAfter(response), noContentWait))
	default:
		p = errServer.Waiting(retryAfter(response))
	}
	return p.With(StatusText(response))
}

// StatusText leaves out the server's own words, which could echo a secret.
func StatusText(response *http.Response) string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d %s", response.StatusCode, http.StatusText(response.StatusCode)))
}

func isWebPage(response *http.Response) bool {
	return strings.HasPrefix(strings.ToLower(response.Header.Get("Content-Type")), "text/html")
}

func retryAfter(response *http.Response) time.Duration {
	const longest = time.Hour
	value := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	if at, err := http.ParseTime(value); err == nil {
		return min(max(time.Until(at), 0), longest)
	}
	return 0
}

// ExplainEnd turns the error that has ended a connection into a problem.
func ExplainEnd(err error) *problem.Problem {
	if p, ok := errors.AsType[*problem.Problem](err); ok {
		return p
	}
	if isTimeout(err) {
		return ErrSilent
	}
	if closed, ok := errors.AsType[*websocket.CloseError](err); ok && closed.Code == websocket.ClosePolicyViolation {
		return ErrPolicy.With(closed.Error())
	}
	return ErrClosed.With(err.Error())
}

func isTimeout(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}
