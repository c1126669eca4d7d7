package engine

import (
	"encoding/json"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// AppendHistoryLine appends a message as a line of `history --format jsonl`: the
// pipe's message line with recv_last and recv_cnt.
func AppendHistoryLine(line []byte, m *store.Message) []byte { return feed.AppendLine(line, m, true) }

// Line returns the report as `status --json` prints it. Like a message line, it
// holds no character that a terminal would act on.
func (r Report) Line() []byte {
	compact, _ := json.Marshal(r) // cannot fail
	return append(feed.AppendJSON(nil, string(compact)), '\n')
}

// RejectionLine returns a rejection as `rejected --json` prints it. Input that is
// not UTF-8 is in base64, and secrets in it are hidden.
func RejectionLine(r store.Rejection) []byte {
	line := struct {
		Source  string `json:"source"`
		Account string `json:"account,omitempty"`
		Reason  string `json:"reason"`
		Cure    string `json:"cure"`
		LastAt  int64  `json:"last_at"`
		Count   int64  `json:"count"`
		Excerpt string `json:"excerpt"`
		Input   string `json:"input,omitempty"`
		Bytes   []byte `json:"input_base64,omitempty"`
	}{Source: r.Source, Account: r.Account, Reason: r.Reason, Cure: Explain(r).Cure, LastAt: r.LastAt, Count: r.Count, Excerpt: r.Excerpt}
	r.Input = dial.SecretsAt(r.Input, r.Secrets).Hide(r.Input)
	if utf8.ValidString(r.Input) {
		line.Input = r.Input
	} else {
		line.Bytes = []byte(r.Input)
	}
	compact, _ := json.Marshal(line) // cannot fail
	return append(feed.AppendJSON(nil, string(compact)), '\n')
}

// Explain returns a rejection's reason with its cure.
func Explain(r store.Rejection) *Problem {
	return &Problem{Cause: r.Reason, Cure: frame.Cure(r.Reason)}
}
