package intake

import (
	"hash/maphash"

	"github.com/pushpipe/pushpipe/store"
)

// seen is the bounded map of seen messages. It forgets its oldest entry first.
// Only the intake's goroutine touches it.
type seen struct {
	seeds   [2]maphash.Seed
	index   map[digest]int32 // into entries
	entries []seenEntry      // a ring, once it is full
	oldest  int
}

type seenEntry struct {
	key digest
	store.Receipt
}

// digest stands for a key of up to 4 KiB. With 128 bits from seeds that nobody
// outside knows, a collision is far less likely than a fault of the memory.
type digest [2]uint64

func newSeen(capacity int) *seen {
	return &seen{
		seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}, index: map[digest]int32{},
		entries: make([]seenEntry, 0, capacity), // takes memory only as it fills
	}
}

func (s *seen) digest(key store.Key) digest {
	return digest{maphash.Comparable(s.seeds[0], key), maphash.Comparable(s.seeds[1], key)}
}

// find returns the receipt to update in place, or nil. It is valid until the next put.
func (s *seen) find(key store.Key) *store.Receipt {
	if i, ok := s.index[s.digest(key)]; ok {
		return &s.entries[i].Receipt
	}
	return nil
}

func (s *seen) put(key store.Key, receipt store.Receipt) {
	entry := seenEntry{s.digest(key), receipt}
	i, ok := s.index[entry.key]
	switch {
	case ok:
	case len(s.entries) < cap(s.entries):
		i, s.entries = int32(len(s.entries)), append(s.entries, entry)
	default:
		i, s.oldest = int32(s.oldest), (s.oldest+1)%cap(s.entries)
		delete(s.index, s.entries[i].key)
	}
	s.index[entry.key], s.entries[i] = i, entry
}
