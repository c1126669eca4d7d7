package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
	"github.com/pushpipe/pushpipe/store"
)

// How many steps a test shows, and how many frames and samples it keeps.
const maxSteps = 30

// trialLink is the [source.Link] of a test.
type trialLink struct {
	source   config.Source
	hubID    string
	redact   redactor
	progress func(Trial)
	end      func()
	// These are closed when it has connected, and at the first message that is no greeting.
	connected, message chan struct{}

	mu            sync.Mutex
	trial         Trial
	recording     frame.Recording
	configWarning *problem.Problem
	hasMessage    bool
	hasCheckpoint bool
	skipped       string // the name of the first call that the subject did not take
}

// snapshot needs the lock.
func (l *trialLink) snapshot() Trial {
	trial := l.trial
	trial.Steps = slices.Clone(trial.Steps)
	trial.CatchUp = catchUpOf(l.source, l.hasCheckpoint, trial.Warning)
	trial.advises = trial.Warning == nil
	if trial.Warning == nil && l.skipped != "" && trial.Messages+trial.Rejected == 0 {
		trial.Warning = l.redact.problem(errSkipped.With(frame.RejectStart("", l.skipped).Excerpt))
	}
	if trial.Connected && trial.Warning == nil && frame.LacksCursor(l.source) {
		trial.Warning = errNoCursor
	}
	trial.Warning = cmp.Or(trial.Warning, l.configWarning)
	return trial
}

func (l *trialLink) update(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
	if l.progress != nil {
		l.progress(l.snapshot())
	}
}

func (l *trialLink) show(step Step) {
	step.Text = frame.RejectStart("", l.redact.shown(step.Text)).Excerpt
	l.trial.Steps = append(l.trial.Steps, step)
}

func (l *trialLink) trace(sent bool, text string) {
	l.update(func() {
		step := Step{Kind: StepReceived, Text: text}
		if sent {
			step.Kind = StepSent
		}
		if len(l.trial.Steps) < maxSteps {
			l.show(step)
		}
		if !sent && l.skipped == "" {
			l.skipped = websocket.SkippedCall(l.source, text)
		}
		if sent || len(l.recording.Frames) == maxSteps {
			return
		}
		if len(l.recording.Frames) == 0 {
			l.checkPusher(text)
		}
		l.recording.Frames = append(l.recording.Frames, text)
	})
}

// checkPusher ends the test at Pusher's first frame, since nothing follows it unless a rule answers.
func (l *trialLink) checkPusher(first string) {
	switch frame.PusherEvent(l.source, first) {
	case "connection_established":
		l.trial.Problem = ErrNoChannel
		l.end()
	case "error":
		l.trial.Problem = l.redact.problem(dial.ErrLogin.With(frame.RejectStart("", first).Excerpt))
		l.end()
	}
}

func (l *trialLink) Connected(warning *problem.Problem) {
	l.update(func() {
		if !l.trial.Connected {
			l.trial.Connected = true
			close(l.connected)
		}
		// The end of the test itself can cut a catch-up short.
		if warning == nil || !strings.Contains(warning.Detail, context.Canceled.Error()) {
			l.trial.Warning = l.redact.problem(warning)
		}
	})
}

func (l *trialLink) Deliver(ctx context.Context, d source.Delivery) error {
	l.update(func() {
		l.hasCheckpoint = l.hasCheckpoint || d.Checkpoint != ""
		for _, m := range d.Messages {
			l.trial.Messages++
			words := cmp.Or(strings.Trim(m.Title+": "+m.Body, ": "), m.Payload)
			l.record(frame.SampleOf(&m), Step{Kind: StepMessage, Text: fmt.Sprintf("%s, id %s: %s", m.App, m.MsgID, words)})
		}
		for _, r := range d.Rejections {
			l.trial.Rejected++
			reason := &problem.Problem{Cause: r.Reason, Cure: frame.Cure(r.Reason)}
			l.record(frame.Sample{Text: r.Input, Rejected: true}, Step{Kind: StepRejected, Reason: reason})
		}
	})
	return ctx.Err()
}

// record always has room for the first message, however many heartbeats a long wait has brought.
func (l *trialLink) record(sample frame.Sample, step Step) {
	recording := l.recording
	recording.Samples = append(slices.Clip(recording.Samples), sample)
	isFirst := !l.hasMessage && recording.HasMessage(l.source)
	if isFirst {
		l.hasMessage = true
		close(l.message)
	}
	if isFirst || len(l.trial.Steps) < maxSteps {
		l.show(step)
	}
	if isFirst || len(l.recording.Samples) < maxSteps {
		l.recording = recording
	}
}

func (*trialLink) Seen(context.Context, store.Key) bool { return false }
func (*trialLink) Checkpoint() string                   { return "" }
func (*trialLink) Mark(context.Context, string) string  { return "" }
func (l *trialLink) HubID() string                      { return l.hubID }
func (*trialLink) Slot(context.Context, string, string) (source.Slot, error) {
	return source.Slot{}, nil
}
func (*trialLink) Trial() bool { return true }
