package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// link is the [source.Link] of one connection.
type link struct {
	*Runner
	redact redactor
}

// cursorLink is the link of a source's missed_url, whose checkpoint is kept beside the source's own.
type cursorLink struct{ link }

func listLink(of source.Link) source.Link {
	if l, saves := of.(link); saves {
		return cursorLink{l}
	}
	return of // a trial has no checkpoints to keep apart
}

func (l cursorLink) Checkpoint() string { return l.listCheckpoint }

func (l cursorLink) Deliver(ctx context.Context, d source.Delivery) error {
	converted := l.forIntake(d, l.redact.all)
	converted.CheckpointName = l.listCheckpointName
	err := l.hub.Intake.Submit(ctx, converted)
	if err == nil && d.Checkpoint != "" {
		l.listCheckpoint = d.Checkpoint
	}
	return err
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
		l.hasCheckpoint.Store(true)
	}
	return err
}

// forIntake converts a delivery. secrets are hidden where rejected input is shown, since a backend may echo them.
func (r *Runner) forIntake(d source.Delivery, secrets dial.Secrets) intake.Delivery {
	if account := r.source.Account(); account != "" {
		d = addressedTo(account, d)
	}
	for i := range d.Messages {
		m := &d.Messages[i]
		m.Source = r.source.Name
		// ntfy's and Gotify's ids are the server's own, and so count as ids from the transport.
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
		converted.MarkName, converted.Mark = markName(source.Scope(r.source), d.MarkName), d.Mark
	}
	for _, rejection := range d.Rejections {
		converted.Rejections = append(converted.Rejections, r.stored(rejection, secrets))
	}
	return converted
}

// addressedTo gives the messages the account as their uid. The source still gets
// them back with the backend's own, to acknowledge them by.
func addressedTo(account string, d source.Delivery) source.Delivery {
	sent := d.Messages
	d.Messages = slices.Clone(sent)
	for i := range d.Messages {
		d.Messages[i].UID = account
	}
	if committed := d.Committed; committed != nil {
		d.Committed = func(stored []store.Message) {
			for i := range sent {
				uid := sent[i].UID
				sent[i] = stored[i]
				sent[i].UID = uid
			}
			committed(sent)
		}
	}
	return d
}

func (r *Runner) stored(rejection *frame.Rejection, secrets dial.Secrets) store.Rejection {
	envelope, _ := json.Marshal(rejection.Envelope) // has a JSON form
	return store.Rejection{
		Source: r.source.Name, Account: r.source.Account(), Reason: rejection.Reason, Excerpt: secrets.Hide(rejection.Excerpt), Count: 1,
		Input: rejection.Input, Envelope: string(envelope), ListedAs: rejection.ListedAs,
		Secrets: secrets.Locate(rejection.Input), Expendable: rejection.Reason == frame.ReasonReusedID,
	}
}

func (l link) Seen(ctx context.Context, key store.Key) bool {
	key.Source = l.source.Name
	key.UID = cmp.Or(l.source.Account(), key.UID)
	seen, _ := l.hub.DB.Seen(ctx, key) // after an error it counts as unseen, which only costs time
	return seen
}

func (l link) Mark(ctx context.Context, name string) string {
	mark, _ := l.hub.DB.Mark(ctx, markName(source.Scope(l.source), name)) // after an error there is no mark, which loses nothing
	return mark
}

func (link) Trial() bool          { return false }
func (l link) Checkpoint() string { return l.checkpoint }

func (l link) HubID() string { return l.hub.ID }

func markName(source, name string) string { return source + "\n" + name }
