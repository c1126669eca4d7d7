package nats

import (
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/store"
)

const (
	lossDropped = "The stream dropped messages that had not been read"
	lossRemade  = "The stream was made anew, without what had not been read"
)

// position is the last message stored, in one life of a stream.
type position struct {
	created   int64
	seq       uint64
	delivered uint64 // its number at the consumer
	time      int64  // Unix seconds; 0 is not known
}

func (p position) String() string {
	text := strconv.AppendInt(make([]byte, 0, 64), p.created, 10)
	text = strconv.AppendUint(append(text, ' '), p.seq, 10)
	text = strconv.AppendUint(append(text, ' '), p.delivered, 10)
	return string(strconv.AppendInt(append(text, ' '), p.time, 10))
}

// resume starts over on a stream that was made again, and says what the stream
// may have dropped unread.
func resume(checkpoint string, info *jetstream.StreamInfo, filtered bool) (position, *store.Loss) {
	var p position
	_, _ = fmt.Sscan(checkpoint, &p.created, &p.seq, &p.delivered, &p.time) // format 1 has the first two
	state, now := info.State, info.TimeStamp
	if now.IsZero() { // servers before 2.10 do not say
		now = time.Now()
	}
	if created := info.Created.UnixMilli(); p.created != created || p.seq > state.LastSeq {
		fresh := position{created: created, seq: max(state.FirstSeq, 1) - 1, time: now.Unix()}
		if p.created == 0 {
			return fresh, nil
		}
		return fresh, &store.Loss{Cause: lossRemade, From: p.time, To: max(info.Created.Unix(), p.time)}
	}
	if state.FirstSeq <= p.seq+1 {
		return p, nil
	}
	loss := &store.Loss{Cause: lossDropped, From: p.time, To: state.FirstTime.Unix()}
	if state.Msgs == 0 {
		loss.To = now.Unix()
	}
	// Such a stream drops others' messages as they are read, and ours only with age.
	if filtered && info.Config.Retention != jetstream.LimitsPolicy {
		if age := info.Config.MaxAge; age == 0 || p.time == 0 || now.Sub(time.Unix(p.time, 0)) <= age {
			loss = nil
		}
	}
	p.seq = state.FirstSeq - 1
	return p, loss
}
