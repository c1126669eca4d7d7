package inbox

import (
	"cmp"
	"context"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

// messageRange is a part of the history, newest first.
type messageRange struct {
	items        []store.Message
	newer, older bool  // there may be more on that side
	last         int64 // the highest seq that had arrived when it was read
}

// readAround returns the messages on both sides of a seq.
func readAround(ctx context.Context, db Store, q store.Query, seq int64) (s messageRange, err error) {
	if s.last, err = db.LastSeq(ctx); err != nil {
		return s, err
	}
	q.Detail, q.Limit, q.Before = store.Preview, rowsPerSide, s.last+1
	read := func(q store.Query) (more bool) {
		before := len(s.items)
		for m, failure := range db.Fetch(ctx, q) {
			if failure != nil {
				err = failure
				break
			}
			s.items = append(s.items, m)
		}
		return len(s.items)-before == rowsPerSide
	}
	above, below := q, q
	above.After, above.OldestFirst, below.Before = seq, true, min(seq, s.last)+1
	s.newer = read(above)
	slices.Reverse(s.items)
	s.older = read(below)
	return s, err
}

// index finds the first item that is no newer than seq, and reports whether it has that seq.
func (s *messageRange) index(seq int64) (int, bool) {
	return slices.BinarySearchFunc(s.items, seq, func(m store.Message, seq int64) int { return cmp.Compare(seq, m.Seq) })
}

// insert adds a message that is missing, if its place is within the range.
func (s *messageRange) insert(m *store.Message) {
	if i, listed := s.index(m.Seq); !listed && (i > 0 || !s.newer) && (i < len(s.items) || !s.older) {
		s.items = slices.Insert(s.items, i, *m)
	}
}
