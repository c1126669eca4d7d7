package sourcetest

import (
	"context"
	"iter"
	"sync"
)

// Log is what a stand-in server has been sent. Its zero value is empty.
type Log struct {
	mu      sync.Mutex
	entries []string
	grown   chan struct{} // closed by the next Append, if anyone waits
}

// Append adds an entry.
func (l *Log) Append(entry string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = append(l.entries, entry)
	if l.grown != nil {
		close(l.grown)
		l.grown = nil
	}
}

// Len is the number of the last entry. The first has the number 1.
func (l *Log) Len() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.entries)
}

// Follow yields each entry after a number, with its own, and waits for more until ctx ends.
func (l *Log) Follow(ctx context.Context, after int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for ctx.Err() == nil {
			entries, grown := l.since(after)
			for _, entry := range entries {
				after++
				if !yield(after, entry) {
					return
				}
			}
			select {
			case <-grown:
			case <-ctx.Done():
			}
		}
	}
}

func (l *Log) since(after int) (entries []string, grown <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.grown == nil {
		l.grown = make(chan struct{})
	}
	return l.entries[min(after, len(l.entries)):], l.grown
}
