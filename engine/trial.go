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

// DetectSource returns a source with the kind and protocol that its URL leads to, or why none was found.
// If these need a subject and the source has none, the error asks for it.
func DetectSource(ctx context.Context, file config.File, s config.Source) (config.Source, error) {
	detected, p := runner.Detect(ctx, file, s)
	if p != nil {
		return detected, p
	}
	return detected, nil
}

// TrySource is [CheckSource], but listens for a few seconds, tells what it saw,
// and proposes a better config if it finds one. The source's kind may be empty.
func TrySource(ctx context.Context, file config.File, given config.Source) (trial Trial) {
	const listen = 3 * time.Second
	s := given
	if s.Kind == "" {
		s, trial.Problem = runner.Detect(ctx, file, s)
	}
	if trial.Problem != nil {
		if s.Kind != "" { // found, but it lacks a subject
			trial.Proposal = &s
		}
		return trial
	}
	if checked, err := s.Checked(); err != nil {
		trial.Problem = problem.From(err, errConfig)
	} else {
		trial = runner.Try(ctx, file, checked, listen)
	}
	if given.Kind != "" {
		trial = runner.Recheck(ctx, file, s, trial)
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
