// Package wait has the ways in which the engine's goroutines wait: for each
// other, for a time, and between attempts.
package wait

import (
	"context"
	"time"
)

// Flag wakes one goroutine. Raising it never blocks, and raising it twice is
// the same as once.
type Flag chan struct{}

// NewFlag returns a flag that is down.
func NewFlag() Flag { return make(Flag, 1) }

// Raise makes the next receive from f succeed.
func (f Flag) Raise() {
	select {
	case f <- struct{}{}:
	default:
	}
}

// Lower reports whether the flag was up.
func (f Flag) Lower() bool {
	select {
	case <-f:
		return true
	default:
		return false
	}
}

// Wait lowers the flag once it is up. It is false if ctx ended first.
func (f Flag) Wait(ctx context.Context) bool {
	select {
	case <-f:
		return true
	case <-ctx.Done():
		return false
	}
}

// Sleep is false if ctx ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
