package runner

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
	"github.com/pushpipe/pushpipe/engine/internal/source/nats"
	"github.com/pushpipe/pushpipe/engine/internal/source/ntfy"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
)

var kinds = map[string]func(*dial.Dialer) source.Source{
	config.WebSocket: websocket.New,
	config.Ntfy:      ntfy.New,
	config.Gotify:    gotify.New,
	config.NATS:      nats.New,
}

// Check connects to a source and logs in, without taking a message.
func Check(ctx context.Context, file config.File, s config.Source) *problem.Problem {
	return use(ctx, file, s, func(s source.Source, _ redactor) error { return s.Check(ctx) })
}

// redactor hides one source's secrets.
type redactor func(text string) string

func (redact redactor) problem(p *problem.Problem) *problem.Problem {
	if p == nil {
		return nil
	}
	return p.With(redact(p.Detail))
}

// use makes the source and calls do. Every failure of a source leaves through
// here, so none carries a secret.
func use(ctx context.Context, file config.File, s config.Source, do func(source.Source, redactor) error) *problem.Problem {
	s, err := file.Resolve(ctx, s)
	redact := redactor(dial.Redactor(s).Replace)
	var dialer *dial.Dialer
	if err == nil {
		dialer, err = dial.New(s)
	}
	if err == nil {
		err = do(kinds[s.Kind](dialer), redact)
	}
	if err == nil {
		return nil
	}
	return redact.problem(problem.From(err, dial.ErrClosed))
}
