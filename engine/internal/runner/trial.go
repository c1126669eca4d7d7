package runner

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errNoAnswer = problem.New("The server did not complete the handshake", "Check the kind of source and its protocol.")
	errHungUp   = problem.New("The connection was closed", "Check the login, and the subprotocol and first frame that the server wants.")
)

// Trial is what a test of a source has seen.
type Trial struct {
	Steps              []Step // the first ones, with no secret in them
	Messages, Rejected int
	Problem            *problem.Problem // why it does not work, if it does not
	// Proposal is the source as it should be, if that differs.
	Proposal *config.Source
}

// Step is a frame, or what one would become.
type Step struct {
	Kind   StepKind
	Text   string
	Reason *problem.Problem // of a rejection
}

// StepKind says what a [Step] is.
type StepKind string

// The kinds of step.
const (
	StepSent     StepKind = "sent"
	StepReceived StepKind = "received"
	StepMessage  StepKind = "message"
	StepRejected StepKind = "rejected"
)

const maxSteps = 30

// trialState stores and acknowledges nothing, so the real source still gets it all.
type trialState struct {
	hubID     string
	redact    redactor
	connected func()

	mu sync.Mutex
	Trial
	samples []string
}

// Try connects, and then listens for a time.
func Try(ctx context.Context, file config.File, s config.Source, listen time.Duration) Trial {
	listening, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	giveUp := time.AfterFunc(2*dial.ConnectTimeout, func() { stop(errNoAnswer) })
	defer giveUp.Stop()
	l := &trialState{hubID: "test" + strings.ToLower(rand.Text())}
	l.connected = sync.OnceFunc(func() {
		giveUp.Stop()
		time.AfterFunc(listen, func() { stop(nil) })
	})
	failure := withDialer(listening, file, s, func(d *dial.Dialer, redact redactor) error {
		l.redact, d.Trace = redact, l.trace
		return runSource(listening, d, trialLink{l})
	})
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case listening.Err() == nil && failure != nil && errors.Is(failure, dial.ErrClosed):
		l.Problem = errHungUp.With(failure.Detail)
	case listening.Err() == nil || ctx.Err() != nil:
		l.Problem = failure
	case errors.Is(context.Cause(listening), errNoAnswer):
		l.Problem = errNoAnswer
	}
	if proposal, changed := frame.Propose(s, l.samples); changed && s.ReadsFrames() {
		l.Proposal = &proposal
	}
	return l.Trial
}

func (l *trialState) add(step Step) {
	if len(l.Steps) < maxSteps {
		step.Text = frame.RejectStart("", l.redact.shown(step.Text)).Excerpt
		l.Steps = append(l.Steps, step)
	}
}

func (l *trialState) trace(sent bool, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if sent {
		l.add(Step{Kind: StepSent, Text: text})
	} else {
		l.add(Step{Kind: StepReceived, Text: text})
	}
}

func (l *trialState) sample(text string) {
	if len(l.samples) < maxSteps {
		l.samples = append(l.samples, text)
	}
}

// trialLink is the [source.Link] of a trial.
type trialLink struct{ l *trialState }

func (t trialLink) Connected(warning *problem.Problem) {
	t.l.connected()
	t.l.mu.Lock()
	defer t.l.mu.Unlock()
	// The end of the test itself can cut a catch-up short.
	if warning == nil || !strings.Contains(warning.Detail, context.Canceled.Error()) {
		t.l.Problem = t.l.redact.problem(warning)
	}
}

func (t trialLink) Deliver(ctx context.Context, d source.Delivery) error {
	l := t.l
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, m := range d.Messages {
		l.Messages++
		l.add(Step{Kind: StepMessage, Text: fmt.Sprintf("%s, id %s: %s", m.App, m.MsgID, strings.Trim(m.Title+": "+m.Body, ": "))})
		if m.Body == "" {
			l.sample(m.Payload)
		}
	}
	for _, r := range d.Rejections {
		l.Rejected++
		l.add(Step{Kind: StepRejected, Reason: &problem.Problem{Cause: r.Reason, Cure: frame.Cure(r.Reason)}})
		l.sample(r.Input)
	}
	return ctx.Err()
}

func (trialLink) Seen(context.Context, store.Key) bool { return false }
func (trialLink) Checkpoint() string                   { return "" }
func (trialLink) Mark(context.Context, string) string  { return "" }
func (t trialLink) HubID() string                      { return t.l.hubID }
func (trialLink) Slot(context.Context, string, string) (source.Slot, error) {
	return source.Slot{}, nil
}
func (trialLink) Trial() bool { return true }
