package receipts

import (
	"context"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/store"
)

// Express takes bodies of up to 100 kB by default, and a 413 drops the batch.
const maxBatchBytes = 90_000

// batch is one request.
type batch struct {
	groups []int64
	body   []byte
	full   bool // more are waiting
}

// nextBatch takes the oldest receipts. It writes their JSON by hand, so that a flood
// need not decode each msgid and encode it again.
func (s *sender) nextBatch(ctx context.Context) (b batch, err error) {
	b.body = append(gjson.AppendJSONString([]byte(`{"hub":`), s.HubID), `,"receipts":[`...)
	err = s.DB.WaitingReceipts(ctx, s.source.Name, s.source.Account(), func(g store.ReceiptGroup) bool {
		longer := appendGroup(b.body, g)
		b.full = len(longer) > maxBatchBytes && len(b.groups) > 0
		if !b.full {
			b.body, b.groups = longer, append(b.groups, g.ID)
		}
		return !b.full
	})
	if len(b.groups) > 0 {
		b.body = append(b.body[:len(b.body)-1], "]}"...)
	}
	return b, err
}

// appendGroup puts a comma after each receipt.
func appendGroup(body []byte, g store.ReceiptGroup) []byte {
	start := gjson.AppendJSONString([]byte(`{"appname":`), g.App)
	start = gjson.AppendJSONString(append(start, `,"uid":`...), g.UID)
	start = append(start, `,"msgid":`...)
	end := gjson.AppendJSONString([]byte(`,"event":`), string(g.Event))
	end = strconv.AppendInt(append(end, `,"at":`...), g.At, 10)
	end = append(end, "},"...)
	gjson.ParseBytes(g.MsgIDs).ForEach(func(_, msgid gjson.Result) bool {
		body = append(body, start...)
		body = append(body, msgid.Raw...)
		body = append(body, end...)
		return true
	})
	return body
}
