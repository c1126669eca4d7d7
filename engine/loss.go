package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// loadLosses keeps the losses at hand for [WorkEngine.Status], which reads no disk.
func (e *WorkEngine) loadLosses() {
	e.loadingLosses.Lock()
	defer e.loadingLosses.Unlock()
	losses, err := e.db.Losses(context.Background())
	if err != nil {
		return // the status tells of a failing store
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.losses = losses
}

// DismissLosses takes a source's losses out of the status, or all if source is empty.
func (e *WorkEngine) DismissLosses(ctx context.Context, source string) error {
	defer e.watchers.notify()
	defer e.loadLosses()
	return e.db.DismissLosses(ctx, source)
}

// ClearRejections removes a source's rejected input, or all if source is empty.
func (e *WorkEngine) ClearRejections(ctx context.Context, source string) error {
	defer e.watchers.notify()
	if err := e.db.ClearRejections(ctx, source); err != nil {
		return err
	}
	for _, m := range e.sources.list() {
		if source == "" || source == m.config.Name {
			m.state.ForgetRejections()
		}
	}
	return nil
}

// Explain returns a rejection's reason with its cure.
func Explain(r store.Rejection) *Problem {
	return &Problem{Cause: r.Reason, Cure: frame.Cure(r.Reason)}
}
