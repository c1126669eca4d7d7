package nats

import (
	"context"
	"errors"
	"net"
	"net/url"
	"os"
	"strings"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errNoStream    = problem.New("The stream does not exist", "Check its name, or create it on the server.").About("stream")
	errNoJetStream = problem.New("JetStream does not answer", "Check that it is enabled for this account, and that the cluster has a leader.")
	errCredsFile   = problem.New("The credentials file cannot be used", "Check its path and content.").About("creds_file")
	errAckDenied   = problem.New("The login may not acknowledge messages, so they will stop coming", "Let it publish to this subject.")
	errConsumer    = problem.New("The server refused the consumer", "Check the subject, and that this user may create consumers.").About("subject")
)

// connect leaves reconnecting to the engine, so that there is one backoff. The
// connection is cut when ctx ends. It counts the bytes that it reads in read.
func connect(ctx context.Context, d *dial.Dialer, read *atomic.Int64) (*nats.Conn, error) {
	s := d.Source
	var urls []string
	for _, raw := range d.URLs() {
		if rest, ok := strings.CutPrefix(raw, "http"); ok {
			raw = "ws" + rest
		}
		urls = append(urls, raw)
	}
	plain := strings.HasPrefix(urls[0], "ws:")
	tunnel := &tunnel{ctx: ctx, dialer: d, scheme: "https", read: read}
	options := []nats.Option{
		nats.Name("pushpipe"), nats.NoReconnect(), nats.Timeout(dial.ConnectTimeout),
		nats.PingInterval(-1), // a pull has heartbeats, and a pong can be stuck behind a large message
		nats.SetCustomDialer(tunnel), nats.SkipHostLookup(), nats.WebSocketConnectionHeaders(d.ExtraHeader()),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // the default prints
	}
	if s.InboxPrefix != "" {
		options = append(options, nats.CustomInboxPrefix(s.InboxPrefix))
	}
	if plain {
		tunnel.scheme = "http"
	} else if s.CAFile != "" || s.CertFile != "" {
		// This insists on TLS. Without it, the URL or the server can still ask for it.
		options = append(options, nats.Secure(d.TLS))
	}
	switch {
	case s.CredsFile != "":
		if _, err := os.Stat(s.CredsFile); err != nil {
			return nil, errCredsFile.With(err.Error())
		}
		options = append(options, nats.UserCredentials(s.CredsFile))
	case s.User != "":
		options = append(options, nats.UserInfo(s.User, s.Password))
	case s.Token != "":
		options = append(options, nats.Token(s.Token))
	}
	conn, err := nats.Connect(strings.Join(urls, ","), options...)
	if err != nil {
		return nil, explainConnect(ctx, d, err, tunnel.failure)
	}
	if s.InboxPrefix != "" {
		if err := checkInbox(conn); err != nil {
			defer conn.Close()
			return nil, explain(conn, err)
		}
	}
	return conn, nil
}

// checkInbox comes before any request. The server sends its answer even to a subject
// that the login may not read, and there someone else's stream could store it.
func checkInbox(conn *nats.Conn) error {
	replies, err := conn.SubscribeSync(conn.NewInbox() + ".*")
	if err != nil {
		return err
	}
	if err := conn.FlushTimeout(dial.ConnectTimeout); err != nil {
		return err
	}
	if err := conn.LastError(); deniesReading(err) {
		return err
	}
	return replies.Unsubscribe()
}

func explainConnect(ctx context.Context, d *dial.Dialer, err, dialFailure error) error {
	text := strings.ToLower(err.Error())
	switch {
	case strings.Contains(text, "authorization") || strings.Contains(text, "authentication"):
		return dial.ErrLogin.With(err.Error())
	case errors.Is(err, nats.ErrNoServers) && dialFailure != nil:
		return dial.Explain(dialFailure)
	case strings.Contains(text, "invalid websocket connection"):
		// nats.go does not say what answered; our own handshake does.
		socket, err := d.Socket(ctx, d.URL())
		if err != nil {
			return err
		}
		socket.Close()
	}
	return dial.Explain(err)
}

func explain(conn *nats.Conn, err error) error {
	_, refused := errors.AsType[*jetstream.APIError](err)
	switch last := conn.LastError(); {
	case deniesReading(err):
		return dial.ErrForbidden.With(err.Error())
	case errors.Is(last, nats.ErrPermissionViolation) && !deniesGet(last):
		return dial.ErrForbidden.With(last.Error())
	case errors.Is(last, nats.ErrStaleConnection), errors.Is(err, jetstream.ErrNoHeartbeat):
		return dial.ErrSilent
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return errNoStream
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, context.DeadlineExceeded),
		errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return errNoJetStream
	case refused:
		return errConsumer.With(err.Error())
	}
	return dial.ErrClosed.With(err.Error())
}

// deniesGet reports whether the server refused to read a message from the stream
// itself, which a source can do without.
func deniesGet(err error) bool {
	return errors.Is(err, nats.ErrPermissionViolation) &&
		(strings.Contains(err.Error(), ".STREAM.MSG.GET.") || strings.Contains(err.Error(), ".DIRECT.GET."))
}

func deniesAck(err error) bool {
	return errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), `"$JS.ACK.`)
}

// deniesReading reports whether the server refused something without which no message comes.
func deniesReading(err error) bool {
	return errors.Is(err, nats.ErrPermissionViolation) && !deniesGet(err) && !deniesAck(err)
}

// tunnel gives nats.go our dialer, and keeps the cause that nats.go drops.
type tunnel struct {
	ctx     context.Context //nolint:containedctx // nats.go's dialer interface takes none.
	dialer  *dial.Dialer
	scheme  string // chooses between HTTP_PROXY and HTTPS_PROXY
	read    *atomic.Int64
	failure error
}

func (t *tunnel) Dial(_, address string) (net.Conn, error) {
	conn, err := t.dialer.Dial(t.ctx, &url.URL{Scheme: t.scheme, Host: address})
	if err != nil {
		t.failure = err
		return nil, err
	}
	context.AfterFunc(t.ctx, func() { _ = conn.Close() })
	return countingConn{conn, t.read}, nil
}

type countingConn struct {
	net.Conn
	read *atomic.Int64
}

func (c countingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.read.Add(int64(n))
	return n, err
}
