package intake

import (
	"hash/maphash"

	"github.com/pushpipe/pushpipe/store"
)

// seen is the bounded map of seen messages. It forgets its oldest entry first.
// Only the intake's goroutine touches it.
type seen struct {
	index   map[keyHash]int32 // into entries
	entries []seenEntry       // a ring, once it is full
	oldest  int
	next    int // the entry after the last one found
}

type seenEntry struct {
	key keyHash
	store.Receipt
	content store.Digest
}

// keyHash stands for a key of up to 4 KiB. With 128 bits from seeds that nobody
// outside knows, a collision is far less likely than a fault of the memory.
type keyHash [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

func hashOf(key store.Key) keyHash {
	return keyHash{maphash.Comparable(seeds[0], key), maphash.Comparable(seeds[1], key)}
}

func newSeen(capacity int) *seen {
	return &seen{index: map[keyHash]int32{}, entries: make([]seenEntry, 0, capacity)} // takes memory only as it fills
}

func (s *seen) reset() { *s = seen{index: map[keyHash]int32{}, entries: s.entries[:0]} }

func (s *seen) full() bool { return len(s.entries) == cap(s.entries) }

// find returns the entry to update in place, or nil. It is valid until the next put.
func (s *seen) find(key store.Key) *seenEntry {
	wanted := hashOf(key)
	// A replay comes in the order of the entries, which spares a look into the index.
	if s.next >= len(s.entries) || s.entries[s.next].key != wanted {
		i, ok := s.index[wanted]
		if !ok {
			return nil
		}
		s.next = int(i)
	}
	found := &s.entries[s.next]
	s.next++
	return found
}

func (s *seen) put(key store.Key, receipt store.Receipt, content store.Digest) {
	s.putEntry(seenEntry{hashOf(key), receipt, content})
}

func (s *seen) putAll(other *seen) {
	for _, entry := range other.entries {
		s.putEntry(entry)
	}
}

func (s *seen) putEntry(entry seenEntry) {
	i, known := s.index[entry.key]
	switch {
	case known:
	case s.full():
		i = int32(s.oldest)
		s.oldest = (s.oldest + 1) % cap(s.entries)
		delete(s.index, s.entries[i].key)
	default:
		i = int32(len(s.entries))
		s.entries = append(s.entries, entry)
	}
	s.index[entry.key] = i
	s.entries[i] = entry
}
