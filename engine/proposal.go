package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// Propose returns a source changed so that it reads its rejected input, and whether there is such a change.
func Propose(s config.Source, rejected ...store.Rejection) (config.Source, bool) {
	return frame.Propose(s, frame.Evidence{Stored: rejectedSamples(rejected)})
}

// ProposalNotes says what a proposal for a source means for its messages, in
// fixed English sentences. Show them with the proposal.
func ProposalNotes(s, proposal config.Source) []string { return frame.Notes(s, proposal) }

func rejectedSamples(rejected []store.Rejection) (samples []frame.Sample) {
	for _, r := range rejected {
		if r.Reason != frame.ReasonReusedID { // that one was read, and only the user knows its cure
			samples = append(samples, frame.Sample{Text: r.Input, Rejected: true})
		}
	}
	return samples
}

// storedSamples returns some of a source's rejected input and of its newest messages.
// A store that fails gives fewer, since a test must work without one.
func storedSamples(ctx context.Context, db store.Reader, source string) []frame.Sample {
	const most = 20
	if db == nil {
		return nil
	}
	var rejected []store.Rejection
	for r, err := range db.Rejected(ctx, source, 0) {
		if err != nil || len(rejected) == most {
			break
		}
		rejected = append(rejected, r)
	}
	samples := rejectedSamples(rejected)
	for m, err := range db.Fetch(ctx, store.Query{Source: source, Limit: most}) {
		if err != nil {
			break
		}
		samples = append(samples, frame.SampleOf(&m))
	}
	return samples
}
