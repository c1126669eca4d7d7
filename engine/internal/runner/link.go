package runner

import (
	"context"
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// link is the runner as one connection sees it.
type link struct {
	*Runner
	redact redactor
}

func (l link) Connected(warning *problem.Problem) {
	if l.Status().State != Connected {
		l.hub.Log.Info("source is connected", "source", l.source.Name)
	}
	l.update(func(s *Status) { s.State, s.Problem = Connected, l.redact.problem(warning) })
}

func (l link) Deliver(ctx context.Context, d source.Delivery) error {
	if len(d.Messages)+len(d.Rejections) == 0 && d.Loss == nil && d.Checkpoint == "" && d.Committed == nil {
		return nil
	}
	for _, rejection := range d.Rejections {
		rejection.Excerpt = l.redact.all(rejection.Excerpt) // a backend may echo a login
		rejection.Input = l.redact.login(rejection.Input)
	}
	err := l.hub.Intake.Submit(ctx, l.forIntake(d))
	if err == nil && d.Checkpoint != "" {
		l.checkpoint = d.Checkpoint
	}
	return err
}

func (r *Runner) forIntake(d source.Delivery) intake.Delivery {
	for i := range d.Messages {
		d.Messages[i].Source = r.source.Name
	}
	if d.Loss != nil {
		d.Loss.Source = r.source.Name
	}
	converted := intake.Delivery{
		Messages: d.Messages, Loss: d.Loss, CheckpointName: r.checkpointName, Checkpoint: d.Checkpoint,
		Committed: d.Committed, Counts: &r.Counts,
	}
	if d.Mark != "" {
		converted.MarkName, converted.Mark = r.source.Name+"\n"+d.MarkName, d.Mark
	}
	for _, rejection := range d.Rejections {
		converted.Rejections = append(converted.Rejections, r.stored(rejection))
	}
	return converted
}

func (r *Runner) stored(rejection *frame.Rejection) store.Rejection {
	envelope, _ := json.Marshal(rejection.Envelope) // has a JSON form
	return store.Rejection{
		Source: r.source.Name, Reason: rejection.Reason, Excerpt: rejection.Excerpt, Count: 1,
		Input: rejection.Input, Envelope: string(envelope), ListedAs: rejection.ListedAs,
	}
}

func (l link) Seen(ctx context.Context, key store.Key) bool {
	key.Source = l.source.Name
	seen, _ := l.hub.DB.Seen(ctx, key) // in doubt it is not, which only costs time
	return seen
}

func (l link) Mark(ctx context.Context, name string) string {
	mark, _ := l.hub.DB.Mark(ctx, l.source.Name+"\n"+name) // in doubt there is none, which loses nothing
	return mark
}

func (link) Trial() bool          { return false }
func (l link) Checkpoint() string { return l.checkpoint }

func (l link) HubID() string { return l.hub.ID }
