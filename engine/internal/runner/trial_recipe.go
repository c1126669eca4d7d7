package runner

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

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
