package feed

import (
	"sync"

	"github.com/pushpipe/pushpipe/store"
)

const tailBytes = 8 << 20 // the most that a commit holds, bar a single huge delivery

// tail caches the newest committed messages. Feeds that keep up read them here,
// since reading them from the store would be a third of a message's latency.
// A feed that has fallen behind reads the store.
type tail struct {
	mu       sync.Mutex
	messages []*store.Message // with no gap in their seqs
	bytes    int
}

func (t *tail) add(fresh []*store.Message) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, m := range fresh {
		if n := len(t.messages); n > 0 && t.messages[n-1].Seq != m.Seq-1 {
			t.messages, t.bytes = nil, 0
		}
		t.messages, t.bytes = append(t.messages, m), t.bytes+m.Size()
		for t.bytes > tailBytes {
			t.bytes -= t.messages[0].Size()
			t.messages[0], t.messages = nil, t.messages[1:]
		}
	}
}

// end is the newest seq, or 0.
func (t *tail) end() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.messages) == 0 {
		return 0
	}
	return t.messages[len(t.messages)-1].Seq
}

func (t *tail) reset() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.messages, t.bytes = nil, 0
}

// owed is [store.DB.Owed], unless the tail does not reach back to after.
func (t *tail) owed(p store.Product, after int64) (page []store.Message, next int64, reaches bool) {
	const pageBytes = 128 << 10 // what a stalled product keeps in memory
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.messages) == 0 || after < t.messages[0].Seq-1 {
		return nil, after, false
	}
	next, size := after, 0
	for i := after + 1 - t.messages[0].Seq; i < int64(len(t.messages)) && size < pageBytes; i++ {
		m := t.messages[i]
		next = m.Seq
		if p.Takes(m.Key) {
			page, size = append(page, *m), size+m.Size()
		}
	}
	return page, next, true
}
