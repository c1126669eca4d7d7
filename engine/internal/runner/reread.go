package runner

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// rereader reads a source's rejected input again, with the config of now.
type rereader struct {
	*Runner
	reader  *frame.Reader
	secrets dial.Secrets
	remains bool // some input is still rejected
}

// reread replaces each arrival of rejected input, in order, by what it gives
// now. Each is replaced in one commit, so a crash makes none count twice. If
// the store fails, the rest waits for the next start. All that the source's last
// run has submitted must be on disk.
func (r *Runner) reread(ctx context.Context) {
	if !r.source.ReadsFrames() {
		return
	}
	reading := rereader{Runner: r, reader: frame.NewReader(r.source), secrets: dial.SecretsOf(r.source)}
	if reading.run(ctx) != nil {
		return
	}
	working, _ := r.hub.DB.Sources(ctx)
	r.onlyRejectedBefore.Store(reading.remains && !slices.Contains(working, r.source.Name))
}

func (r *rereader) run(ctx context.Context) error {
	changed := map[int64]store.Rejection{}
	for kept, err := range r.hub.DB.Rejected(ctx, r.source.Name, 0) {
		if err != nil {
			return err
		}
		if kept.Account != r.source.Account() {
			continue
		}
		if r.isUnchanged(ctx, kept) {
			r.remains = true
		} else {
			changed[kept.ID] = kept
		}
	}
	if len(changed) == 0 {
		return nil
	}
	arrivals, err := r.hub.DB.RejectedArrivals(ctx, r.source.Name)
	if err != nil {
		return err
	}
	for _, arrival := range arrivals {
		if kept, found := changed[arrival.Rejection]; found {
			if err := r.replace(ctx, arrival, kept); err != nil {
				return err
			}
		}
	}
	return nil
}

// isUnchanged reports whether reading the input again changes nothing.
func (r *rereader) isUnchanged(ctx context.Context, kept store.Rejection) bool {
	if kept.Input == "" {
		return true
	}
	d := r.read(kept)
	switch {
	case len(d.Messages) == 1 && kept.Reason == frame.ReasonReusedID:
		seen, err := r.hub.DB.Seen(ctx, d.Messages[0].Key)
		return d.Messages[0].Reuse == store.FlagReuse && (seen || err != nil)
	case len(d.Rejections) != 1 || d.Rejections[0].Reason != kept.Reason:
		return false
	case kept.Reason == frame.ReasonNotUTF8 && len(d.Messages) > 0:
		return true // the frame waits for its encoding, which keeps its messages in order
	}
	// An earlier release did not note where the secrets are.
	return len(d.Messages) == 0 && (kept.Secrets != "" || d.Rejections[0].Secrets == "")
}

func (r *rereader) replace(ctx context.Context, arrival store.RejectedArrival, kept store.Rejection) error {
	for range arrival.Times {
		d := r.read(kept) // anew each time, since messages with no id get one from the reader
		d.Replaces = arrival.ID
		for i := range d.Rejections {
			d.Rejections[i].Place = arrival.Place
			r.remains = true
		}
		if err := r.hub.Intake.Submit(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

func (r *rereader) read(kept store.Rejection) intake.Delivery {
	var envelope frame.Envelope
	_ = json.Unmarshal([]byte(kept.Envelope), &envelope) // format 1 kept none
	var d source.Delivery
	for m, rejection := range r.reader.Read(kept.Input, envelope) {
		m.Listed = true // the backend has not sent it again
		d.Add(m, rejection)
	}
	return r.forIntake(d, r.secrets.With(dial.SecretsAt(kept.Input, kept.Secrets)...))
}
