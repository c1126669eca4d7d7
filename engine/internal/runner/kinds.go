package runner

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
	"github.com/pushpipe/pushpipe/engine/internal/source/httplist"
	"github.com/pushpipe/pushpipe/engine/internal/source/mqtt"
	"github.com/pushpipe/pushpipe/engine/internal/source/nats"
	"github.com/pushpipe/pushpipe/engine/internal/source/ntfy"
	"github.com/pushpipe/pushpipe/engine/internal/source/sse"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
)

var kinds = map[string]func(*dial.Dialer) source.Source{
	config.WebSocket: websocket.New,
	config.Ntfy:      ntfy.New,
	config.Gotify:    gotify.New,
	config.NATS:      nats.New,
	config.MQTT:      mqtt.New,
	config.SSE:       sse.New,
	config.HTTP:      httplist.New,
}

// runSource makes one connection of the dialer's source.
func runSource(ctx context.Context, d *dial.Dialer, link source.Link) error {
	d.Values.Hub = link.HubID()
	s := kinds[d.Source.Kind](d)
	if d.Source.MissedURL != "" {
		s = httplist.Before(s, d, listLink(link))
	}
	return s.Run(ctx, link)
}

// redactor hides one source's secrets.
type redactor struct {
	all      dial.Secrets // whatever might be one
	inFrames dial.Secrets
}

func newRedactor(s config.Source) redactor {
	return redactor{dial.SecretsOf(s), dial.FrameSecretsOf(s)}
}

// shown is for the frames that a test is there to show.
func (redact redactor) shown(text string) string { return redact.inFrames.Hide(text) }

func (redact redactor) problem(p *problem.Problem) *problem.Problem {
	if p == nil {
		return nil
	}
	return p.With(redact.all.Hide(p.Detail))
}

// withDialer makes the source's dialer and calls do. Every failure of a source leaves through
// here, so none carries a secret.
func withDialer(ctx context.Context, file config.File, s config.Source, do func(*dial.Dialer, redactor) error) *problem.Problem {
	s, err := file.Resolve(ctx, s)
	redact := newRedactor(s)
	var dialer *dial.Dialer
	if err == nil {
		dialer, err = dial.New(s)
	}
	if err == nil {
		err = do(dialer, redact)
	}
	if err == nil {
		return nil
	}
	return redact.problem(problem.From(err, dial.ErrClosed))
}
