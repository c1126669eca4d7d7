package runner

import (
	"context"
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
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
	if len(d.Messages)+len(d.Rejections) == 0 && d.Loss == nil && d.Checkpoint == "" && d.Mark == "" && d.Committed == nil {
		return nil
	}
	err := l.hub.Intake.Submit(ctx, l.forIntake(d, l.redact.all))
	if err == nil && d.Checkpoint != "" {
		l.checkpoint = d.Checkpoint
	}
	return err
}

// forIntake takes the secrets that a backend may echo in what is rejected.
func (r *Runner) forIntake(d source.Delivery, secrets dial.Secrets) intake.Delivery {
	for i := range d.Messages {
		m := &d.Messages[i]
		m.Source = r.source.Name
		// A server that lists its messages names them itself, as a transport does.
		if m.Mapping == nil && (m.Title != "" || m.Body != "") {
			m.Reuse = store.KeepVersions
		}
	}
	if d.Loss != nil {
		d.Loss.Source = r.source.Name
	}
	converted := intake.Delivery{
		Messages: d.Messages, Loss: d.Loss, CheckpointName: r.checkpointName, Checkpoint: d.Checkpoint,
		Committed: d.Committed, Counts: &r.Counts,
		Reused: func(m *store.Message) store.Rejection { return r.stored(frame.RejectReused(m), secrets) },
	}
	if d.Mark != "" {
		converted.MarkName, converted.Mark = markName(r.source.Name, d.MarkName), d.Mark
	}
	for _, rejection := range d.Rejections {
		converted.Rejections = append(converted.Rejections, r.stored(rejection, secrets))
	}
	return converted
}

func (r *Runner) stored(rejection *frame.Rejection, secrets dial.Secrets) store.Rejection {
	envelope, _ := json.Marshal(rejection.Envelope) // has a JSON form
	return store.Rejection{
		Source: r.source.Name, Reason: rejection.Reason, Excerpt: secrets.Hide(rejection.Excerpt), Count: 1,
		Input: rejection.Input, Envelope: string(envelope), ListedAs: rejection.ListedAs,
		Secrets: secrets.Locate(rejection.Input), Expendable: rejection.Reason == frame.ReasonReusedID,
	}
}

func (l link) Seen(ctx context.Context, key store.Key) bool {
	key.Source = l.source.Name
	seen, _ := l.hub.DB.Seen(ctx, key) // in doubt it is not, which only costs time
	return seen
}

func (l link) Mark(ctx context.Context, name string) string {
	mark, _ := l.hub.DB.Mark(ctx, markName(l.source.Name, name)) // in doubt there is none, which loses nothing
	return mark
}

func (link) Trial() bool          { return false }
func (l link) Checkpoint() string { return l.checkpoint }

func (l link) HubID() string { return l.hub.ID }

func markName(source, name string) string { return source + "\n" + name }
