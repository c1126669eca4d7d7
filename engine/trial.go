package engine

import (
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
	if p := runner.Try(ctx, file, s, listen).Problem; p != nil {
		return p
	}
	return nil
}

var errKindUnknown = problem.New("The server does not say what kind it is", "Check the URL and the login, or choose the kind yourself.")

// DetectSource returns a source with the kind that its URL leads to.
func DetectSource(ctx context.Context, file config.File, s config.Source) (config.Source, error) {
	detected, found := runner.Detect(ctx, file, s)
	if !found {
		return s, errKindUnknown
	}
	return detected, nil
}

// TrySource is [CheckSource], but listens for a few seconds, tells what it saw,
// and proposes a better config if it finds one. The source's kind may be empty.
func TrySource(ctx context.Context, file config.File, given config.Source) (trial Trial) {
	const listen = 3 * time.Second
	s := given
	if s.Kind == "" {
		s, _ = runner.Detect(ctx, file, s)
	}
	if s.Kind == "" { // not detected; trying to connect gives the clearest error
		s.Kind, given.Kind = config.WebSocket, config.WebSocket
	}
	if checked, err := s.Checked(); err != nil {
		trial.Problem = problem.From(err, errConfig)
	} else {
		trial = runner.Try(ctx, file, checked, listen)
	}
	silent := trial.Messages+trial.Rejected == 0 && s.Kind == config.WebSocket && s.Protocol == ""
	kindInDoubt := silent
	if trial.Problem != nil {
		kindInDoubt = !trial.Problem.Refused // after a refused login, more requests could lock the user out
	}
	if given.Kind != "" && kindInDoubt && trial.Proposal == nil {
		s, _ = runner.Detect(ctx, file, s)
	}
	if trial.Proposal == nil && (s.Kind != given.Kind || s.Protocol != given.Protocol) {
		trial.Proposal = &s
	}
	return trial
}

// Propose returns a source changed so that it reads its rejected input, and whether there is such a change.
func Propose(s config.Source, rejected ...store.Rejection) (config.Source, bool) {
	var samples []string
	for _, r := range rejected {
		samples = append(samples, r.Input)
	}
	proposal, changed := frame.Propose(s, samples)
	return proposal, changed && s.ReadsFrames()
}
