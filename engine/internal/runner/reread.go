package runner

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// reread reads the source's rejected input again, in order, with the config of
// now. What is rejected for the same reason stays as it is. If the store fails,
// the rest waits for the next start.
func (r *Runner) reread(ctx context.Context) {
	if !r.source.ReadsFrames() {
		return
	}
	reader := frame.NewReader(r.source)
	remains := false
	for kept, err := range r.hub.DB.Rejected(ctx, r.source.Name, 0) {
		if err != nil {
			break
		}
		d, changed := readAgain(reader, kept)
		remains = remains || !changed || len(d.Rejections) > 0
		if !changed {
			continue
		}
		mending := r.forIntake(d)
		mending.Mended = []int64{kept.ID}
		if r.hub.Intake.Submit(ctx, mending) != nil {
			return
		}
	}
	working, _ := r.hub.DB.Sources(ctx)
	r.onlyRejectedBefore.Store(remains && !slices.Contains(working, r.source.Name))
}

func readAgain(reader *frame.Reader, kept store.Rejection) (d source.Delivery, changed bool) {
	if kept.Input == "" {
		return d, false
	}
	var envelope frame.Envelope
	_ = json.Unmarshal([]byte(kept.Envelope), &envelope) // format 1 kept none
	for m, rejection := range reader.Read(kept.Input, envelope) {
		if rejection != nil && rejection.Reason == kept.Reason {
			return source.Delivery{}, false
		}
		m.Listed = true // its neighbours in the input may be stored already
		d.Add(m, rejection)
	}
	return d, true
}
