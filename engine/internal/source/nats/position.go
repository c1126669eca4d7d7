package nats

import (
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// position is the checkpoint: each of our messages up to seq is stored, or told as lost.
type position struct {
	created   int64 // the stream's, in Unix milliseconds
	seq       uint64
	delivered uint64 // how many deliveries the consumer had made by then
	seconds   int64  // the server's time there; 0 is not known
	nanos     int64  // the same exactly, which format 2 lacks
	kept      uint64 // how many of the messages that we have read the stream should still hold
	lastRead  int64  // the time of the newest of those, in Unix seconds
	since     uint64 // a hole up to here is older than our interest in the stream
}

func parsePosition(checkpoint string) position {
	var p position
	// Format 1 has the first two, and format 2 the first four.
	_, _ = fmt.Sscan(checkpoint, &p.created, &p.seq, &p.delivered, &p.seconds, &p.nanos, &p.kept, &p.lastRead, &p.since)
	return p
}

func (p *position) String() string {
	text := strconv.AppendInt(make([]byte, 0, 128), p.created, 10)
	text = strconv.AppendUint(append(text, ' '), p.seq, 10)
	text = strconv.AppendUint(append(text, ' '), p.delivered, 10)
	text = strconv.AppendInt(append(text, ' '), p.seconds, 10)
	text = strconv.AppendInt(append(text, ' '), p.nanos, 10)
	text = strconv.AppendUint(append(text, ' '), p.kept, 10)
	text = strconv.AppendInt(append(text, ' '), p.lastRead, 10)
	return string(strconv.AppendUint(append(text, ' '), p.since, 10))
}

func (p *position) moveTo(seq uint64, at time.Time) {
	p.seq, p.seconds, p.nanos = seq, at.Unix(), at.UnixNano()
}

// time is the zero time if it is not known.
func (p *position) time() time.Time {
	switch {
	case p.nanos != 0:
		return time.Unix(0, p.nanos)
	case p.seconds != 0:
		return time.Unix(p.seconds, 0)
	}
	return time.Time{}
}

// uncertain reports whether seq may name another message than it did.
func (p *position) uncertain(stream *jetstream.StreamInfo) bool {
	return p.created != stream.Created.UnixMilli() || p.seq > stream.State.LastSeq
}

// remade reports whether the stream is a new one under the old name. Created alone
// does not tell: a restore changes it too, and so can an edit and a restart.
func (p *position) remade(stream *jetstream.StreamInfo) bool {
	state := stream.State
	switch {
	case p.created == 0, p.created == stream.Created.UnixMilli():
		return false
	case stream.Created.Before(p.time()):
		return false
	case state.Msgs > 0 && state.FirstTime.Before(stream.Created):
		return false
	}
	return state.FirstSeq <= 1 || state.LastSeq < p.seq
}

// serverTime is when the server gave this answer.
func serverTime(stream *jetstream.StreamInfo) time.Time {
	if stream.TimeStamp.IsZero() { // servers before 2.10 do not say
		return time.Now()
	}
	return stream.TimeStamp
}
