package httplist

import (
	"cmp"
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

type poller struct{ dialer *dial.Dialer }

// New returns the source that reads only a list.
func New(d *dial.Dialer) source.Source { return poller{d} }

// Run counts as one connection for as long as the server answers.
func (p poller) Run(ctx context.Context, link source.Link) error {
	l := newList(p.dialer, link)
	l.envelope.App = p.dialer.Source.Name // a list has no subject to name the app
	var connected bool
	var reported, failure *problem.Problem
	report := func() {
		warning := cmp.Or(failure, l.warning)
		if !connected || warning != reported {
			connected, reported = true, warning
			link.Connected(warning)
		}
	}
	l.pageRead = report
	for {
		pause := p.dialer.Source.PollInterval()
		switch err := l.read(ctx); {
		case err == nil:
			failure = nil
		case errors.Is(err, errUnreadable):
			failure = errUnreadable
		case errors.Is(err, errEndless):
			failure, pause = errEndless, errEndless.Wait
		case connected && dial.Explain(err).Refused:
			return dial.ErrClosed.With(dial.Explain(err).Detail) // the next attempt gets a fresh token
		default:
			return err
		}
		report()
		if !wait.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}
