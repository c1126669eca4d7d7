package runner

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// Completion fills in what a source lacks by asking its server.
type Completion func(context.Context, config.File, config.Source) (config.Source, *problem.Problem)

// Until runs the completion, and gives up once stop is closed.
func (complete Completion) Until(ctx context.Context, stop <-chan struct{}, file config.File, s config.Source) (config.Source, *problem.Problem) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		if await(ctx, stop, nil) {
			cancel(errStopped)
		}
	}()
	completed, p := complete(ctx, file, s)
	if errors.Is(context.Cause(ctx), errStopped) {
		return s, errStopped
	}
	return completed, p
}

// DetectWithRecipe is [Detect], and then [WithRecipe] for a subject that no protocol takes.
func DetectWithRecipe(ctx context.Context, file config.File, s config.Source) (config.Source, *problem.Problem) {
	detected, undetected := Detect(ctx, file, s)
	if undetected == nil || !errNoSubject.Is(undetected) {
		return detected, undetected
	}
	plain := s
	plain.Kind = config.WebSocket
	recipe, refusal := WithRecipe(ctx, file, plain)
	switch {
	case refusal != nil:
		return s, refusal
	case recipe.Subject != "":
		return s, undetected
	}
	return recipe, nil
}

// WithRecipe turns the subject of a plain WebSocket into the keys that read that
// channel, if the server is Pusher. Any other source is returned as it is.
func WithRecipe(ctx context.Context, file config.File, s config.Source) (config.Source, *problem.Problem) {
	bare := s
	bare.Subject = ""
	bare, err := bare.Checked()
	if err != nil || s.Kind != config.WebSocket || s.Protocol != "" || s.Subject == "" {
		return s, nil
	}
	trial, _ := Try(ctx, file, bare, Listening{For: TrialTime})
	switch {
	case trial.Problem == nil:
	case ErrNoChannel.Is(trial.Problem):
		return frame.PusherRecipe(bare, s.Subject), nil
	case trial.Problem.Refused:
		return s, trial.Problem
	}
	return s, nil
}
