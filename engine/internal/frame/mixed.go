package frame

import (
	"hash/fnv"
	"io"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

// mixedFrame reads a frame that is not all UTF-8. Its parts that are give their
// messages. For the rest it is rejected once, and whole: in another code page, a
// byte can look like a bracket or an escape, so the parts may have been cut wrongly.
func (r *reading) mixedFrame(text string, envelope Envelope) {
	yield := r.yield
	envelope.Taken = slices.Clone(envelope.Taken)
	var broken *Rejection
	stopped := false
	r.yield = func(m store.Message, rejection *Rejection) bool {
		switch {
		case rejection == nil:
			envelope.Taken = append(envelope.Taken, payloadHash(&m))
			stopped = !yield(m, nil)
		case broken == nil && rejection.Reason == ReasonNotUTF8:
			broken = rejection
		}
		return !stopped
	}
	r.frame(text, false)
	if broken == nil || stopped {
		return
	}
	broken.Input = text
	broken.Envelope = envelope
	broken.Envelope.Unpacked = false
	yield(store.Message{}, broken)
}

// skipTaken keeps a mixed frame that is read again from giving a message twice.
func (r *reading) skipTaken() {
	if len(r.envelope.Taken) == 0 {
		return
	}
	r.skip = map[uint64]int{}
	for _, hash := range r.envelope.Taken {
		r.skip[hash]++
	}
	r.envelope.Taken = nil
}

func (r *reading) wasTaken(m *store.Message) bool {
	if r.skip == nil {
		return false
	}
	hash := payloadHash(m)
	r.skip[hash]--
	return r.skip[hash] >= 0
}

func payloadHash(m *store.Message) uint64 {
	hash := fnv.New64a()
	_, _ = io.WriteString(hash, m.Payload) // into memory
	return hash.Sum64()
}
