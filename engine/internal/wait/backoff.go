package wait

import (
	"math/rand/v2"
	"time"
)

const (
	firstDelay = 250 * time.Millisecond
	maxDelay   = 30 * time.Second
)

// Backoff spaces out attempts. It never gives up. Its zero value is ready.
type Backoff struct{ ceiling time.Duration }

// Next returns the wait before the next attempt, which is never below least.
// The jitter keeps a fleet from coming back all at once.
func (b *Backoff) Next(least time.Duration) time.Duration {
	b.ceiling = min(max(2*b.ceiling, firstDelay), maxDelay)
	return max(b.ceiling/2, least) + rand.N(b.ceiling/2)
}

// Reset starts again from the shortest wait.
func (b *Backoff) Reset() { b.ceiling = 0 }
