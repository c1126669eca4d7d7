package runner

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errNoAnswer = problem.New("The server did not complete the handshake", "Check the kind of source and its protocol.")
	errHungUp   = problem.New("The connection was closed", "Check the login, and the subprotocol and first frame that the server wants.")
	errStopped  = problem.New("The test was stopped before it had connected", "Test again, and give it more time.")
	errNoCursor = problem.New("The {{cursor}} that this source sends is always empty", "Set fields.cursor to the member of a message that the backend resumes from.")
	errSkipped  = problem.New("Calls came, but none had the subject as its name",
		"The subject is the one method or event to take, and no group or room. Leave it out to take all, and join a group with the hello.")
	// ErrNoChannel is the problem of a Pusher server with no channel to read.
	ErrNoChannel = problem.New("This is Pusher, which sends nothing until a channel is named", "Test again, with the channel's name as the subject.")
)

// Trial is what a test of a source has seen.
type Trial struct {
	Steps              []Step // the first ones, with no secret in them
	Messages, Rejected int
	Problem            *problem.Problem // why it does not work, if it does not
	// Proposal is the source as it should be, if that differs.
	Proposal *config.Source

	Connected bool             // it got as far as that, whatever came after
	Warning   *problem.Problem // what does not work although it is connected
	CatchUp   CatchUp
	// RejectedBefore means that all that the source has sent to the hub was rejected, and still would be.
	RejectedBefore bool

	advises bool // the warning is about the config, and none of the connection's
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

// TrialTime is how long a test listens, unless it waits for a message.
const TrialTime = 3 * time.Second

// Listening says how long a test listens, and whom it tells.
type Listening struct {
	For time.Duration // from when it has connected
	// Quiet, if set, is called when that time has brought no message. It reports whether to wait for one.
	Quiet func(context.Context, Trial) bool
	// Stop ends the listening early.
	Stop <-chan struct{}
	// Progress, if set, is told of each change. Calls do not overlap.
	Progress func(Trial)
}

// Try connects, and then listens. It stores and acknowledges nothing, so the real source still gets it all.
func Try(ctx context.Context, file config.File, s config.Source, how Listening) (Trial, frame.Recording) {
	s, p := asFirstAccount(file, s)
	if p != nil {
		return Trial{Problem: p}, frame.Recording{}
	}
	listening, stop := context.WithCancelCause(ctx)
	l := &trialLink{
		source: s, hubID: "test" + strings.ToLower(rand.Text()), progress: how.Progress, configWarning: configWarning(s),
		connected: make(chan struct{}), message: make(chan struct{}), end: func() { stop(nil) },
	}
	var timers sync.WaitGroup
	timers.Go(func() { stop(l.listen(listening, how)) })
	timers.Go(func() {
		select {
		case <-how.Stop:
			stop(errStopped)
		case <-listening.Done():
		}
	})
	failure := withDialer(listening, file, s, func(d *dial.Dialer, redact redactor) error {
		l.redact, d.Trace = redact, l.trace
		return runSource(listening, d, l)
	})
	ended := context.Cause(listening)
	stop(nil)
	timers.Wait()

	l.mu.Lock()
	defer l.mu.Unlock()
	trial := l.snapshot()
	switch {
	case trial.Problem != nil:
	case ended == nil && failure != nil && errors.Is(failure, dial.ErrClosed):
		trial.Problem = errHungUp.With(failure.Detail)
	case ended == nil || ctx.Err() != nil:
		trial.Problem = failure
	case !trial.Connected:
		trial.Problem = problem.From(ended, errNoAnswer)
	}
	return trial, l.recording
}

// listen returns when the test has listened for long enough.
func (l *trialLink) listen(ctx context.Context, how Listening) error {
	const linger = time.Second // for what follows a first message
	if !await(ctx, l.connected, time.After(2*dial.ConnectTimeout)) {
		return errNoAnswer
	}
	await(ctx, nil, time.After(how.For))
	l.mu.Lock()
	trial, quiet := l.snapshot(), !l.hasMessage
	l.mu.Unlock()
	if ctx.Err() == nil && quiet && how.Quiet != nil && how.Quiet(ctx, trial) && await(ctx, l.message, nil) {
		await(ctx, nil, time.After(linger))
	}
	return nil
}

// await reports whether the event came first.
func await(ctx context.Context, event <-chan struct{}, timeout <-chan time.Time) bool {
	select {
	case <-event:
		return true
	case <-timeout:
	case <-ctx.Done():
	}
	return false
}

// Final returns a test's result once it has ended. A part that does not work, such as
// a refused topic, fails the test. Advice on the config stays a warning.
func Final(trial Trial) Trial {
	if trial.Problem == nil && trial.Warning != nil && !trial.advises {
		trial.Problem, trial.Warning = trial.Warning, nil
	}
	return trial
}
