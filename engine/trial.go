package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/store"
)

// Trial is what a test of a source has seen.
type Trial = runner.Trial

// Step is one thing that happened in a [Trial].
type Step = runner.Step

// The kinds of [Step].
const (
	StepSent     = runner.StepSent
	StepReceived = runner.StepReceived
	StepMessage  = runner.StepMessage
	StepRejected = runner.StepRejected
)

// CheckSource connects to a source and logs in, as a hub with this config file
// would, but takes no message. It needs no running hub.
func CheckSource(ctx context.Context, file config.File, s config.Source) error {
	const listen = 500 * time.Millisecond // time for the backend to refuse the first frame
	s, err := s.Checked()
	if err != nil {
		return err
	}
	trial, _ := runner.Try(ctx, file, s, runner.Listening{For: listen})
	if p := runner.Final(trial).Problem; p != nil {
		return p
	}
	return nil
}

// DetectSource returns a source with the kind and protocol that its URL leads to, or why none was found.
// If these need a subject and the source has none, the error asks for it.
func DetectSource(ctx context.Context, file config.File, s config.Source) (config.Source, error) {
	detected, p := runner.DetectWithRecipe(ctx, file, s)
	if p != nil {
		return detected, p
	}
	return detected, nil
}

// TrialOptions are what [TrySourceWith] can do beyond [TrySource].
type TrialOptions struct {
	// Store, if set, has what the source sent before, which the proposal then reads too.
	Store store.Reader
	// Wait has the test go on until a first message comes, unless it finds that the config must change first.
	Wait bool
	// Stop ends the listening when it is closed. The test still says what it has seen.
	Stop <-chan struct{}
	// Progress, if set, is called with what the test has seen so far. It must not block.
	Progress func(Trial)
}

// TrySource is [CheckSource], but listens for a few seconds, tells what it saw,
// and proposes a better config if it finds one. The source's kind may be empty.
func TrySource(ctx context.Context, file config.File, given config.Source) (trial Trial) {
	return TrySourceWith(ctx, file, given, TrialOptions{})
}

// TrySourceWith is [TrySource] with options.
func TrySourceWith(ctx context.Context, file config.File, given config.Source, options TrialOptions) Trial {
	complete := runner.Completion(runner.WithRecipe)
	if given.Kind == "" {
		complete = runner.DetectWithRecipe
	}
	var trial Trial
	s, p := complete.Until(ctx, options.Stop, file, given)
	if p == nil {
		trial = runner.Final(tryAndPropose(ctx, file, s, options, given.Kind != ""))
	} else {
		trial.Problem = p
	}
	if trial.Problem != nil && runner.ErrNoChannel.Is(trial.Problem) {
		trial.Proposal = nil // no key helps until the channel is known
	} else if trial.Proposal == nil && len(given.Changes(s)) > 0 {
		trial.Proposal = &s
	}
	return trial
}

// tryAndPropose tests a source that has a kind. With recheck, the server is asked for its own if that is in doubt.
func tryAndPropose(ctx context.Context, file config.File, given config.Source, options TrialOptions, recheck bool) Trial {
	s, err := given.Checked()
	if err != nil {
		trial := Trial{Problem: problem.From(err, errConfig)}
		if recheck {
			return runner.Recheck(ctx, file, given, trial)
		}
		return trial
	}

	evidence := frame.Evidence{Stored: storedSamples(ctx, options.Store, s.Name)}
	how := runner.Listening{For: runner.TrialTime, Stop: options.Stop, Progress: options.Progress}
	var early *Trial // the recheck before a long wait, which would be in vain with the wrong kind
	if _, needsChange := frame.Propose(s, evidence); options.Wait && !needsChange {
		how.Quiet = func(ctx context.Context, quiet Trial) bool {
			if recheck {
				quiet = runner.Recheck(ctx, file, s, quiet)
			}
			early = &quiet
			return quiet.Problem == nil && quiet.Proposal == nil
		}
	}
	var trial Trial
	trial, evidence.First = runner.Try(ctx, file, s, how)
	if trial.Problem == nil && frame.NeedsSecondConnection(s, evidence) {
		_, evidence.Second = runner.Try(ctx, file, s, runner.Listening{For: time.Second})
	}
	trial.RejectedBefore = evidence.OnlyRejectedBefore(s)
	if proposal, changed := frame.Propose(s, evidence); changed {
		trial.Proposal = &proposal
	}
	switch {
	case early != nil:
		trial.Problem = cmp.Or(early.Problem, trial.Problem)
		trial.Proposal = cmp.Or(early.Proposal, trial.Proposal)
	case recheck:
		trial = runner.Recheck(ctx, file, s, trial)
	}
	return trial
}
