package engine

import (
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/store"
)

// AppendHistoryLine appends a message as a line of `history --format jsonl`: the
// pipe's message line with recv_last and recv_cnt.
func AppendHistoryLine(line []byte, m *store.Message) []byte { return feed.AppendLine(line, m, true) }

// Line returns the report as `status --json` prints it. Like a message line, it
// holds no character that a terminal would act on.
func (r Report) Line() []byte {
	compact, _ := json.Marshal(r) // every field has a JSON form
	return append(feed.AppendJSON(nil, string(compact)), '\n')
}
