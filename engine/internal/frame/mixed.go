package frame

import (
	"cmp"
	"hash/fnv"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/store"
)

// mixedFrame reads a frame that is not all UTF-8. Its parts that are give their
// messages. For the rest it is rejected once, and whole: in another code page, a
// byte can look like a bracket or an escape, so the parts may have been cut wrongly.
func (r *reading) mixedFrame(yield consumer, text string, envelope Envelope) {
	envelope.Taken = slices.Clone(envelope.Taken)
	var messages []store.Message
	var broken *Rejection
	brokenParts, doubtfulParts := 0, 0
	collect := func(m store.Message, rejection *Rejection) bool {
		switch {
		case rejection == nil:
			messages = append(messages, m)
			if mayBeUTF8ByChance(m.Payload) {
				doubtfulParts++
			}
		case rejection.Reason == ReasonNotUTF8:
			broken = cmp.Or(broken, rejection)
			brokenParts++
		}
		return true
	}
	r.frame(collect, text, false)
	for _, m := range messages {
		if brokenParts > doubtfulParts && mayBeUTF8ByChance(m.Payload) {
			continue // it waits with the frame, or it would be stored garbled and then again
		}
		envelope.Taken = append(envelope.Taken, payloadHash(&m))
		if !yield(m, nil) {
			return
		}
	}
	if broken == nil {
		return
	}
	broken.Input = text
	broken.Envelope = envelope
	broken.Envelope.Unpacked = false
	yield(store.Message{}, broken)
}

// mayBeUTF8ByChance is true of text whose longest character has two bytes. Short
// words in a double-byte code page often read so, and hardly ever as longer ones.
func mayBeUTF8ByChance(text string) bool {
	longest := 0
	for _, c := range text {
		longest = max(longest, utf8.RuneLen(c))
	}
	return longest == 2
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
