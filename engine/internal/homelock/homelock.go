// Package homelock makes sure that one process at a time writes to a home.
//
// The writer is a hub, or a command while there is no hub. A command holds a
// second lock as well, so that others can tell it from a hub, and wait for it.
package homelock

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/pushpipe/pushpipe/engine/home"
)

// ErrRunning means that a hub has the home.
var ErrRunning = errors.New("pushpipe is already running for this home")

// Lock is a locked home.
type Lock struct {
	Warnings        []error // from preparing its folders
	writer, command *flock.Flock
}

// ForHub creates and locks a home. It waits for a command, and fails with [ErrRunning] if there is a hub.
func ForHub(ctx context.Context, h home.Home) (*Lock, error) {
	l, err := ForCommand(ctx, h)
	if err == nil {
		_ = l.command.Close() // Close tries again
	}
	return l, err
}

// ForCommand is [ForHub] for a holder that will soon be done.
func ForCommand(ctx context.Context, h home.Home) (*Lock, error) {
	const poll = 20 * time.Millisecond
	warnings, err := h.PrepareWithWarnings()
	if err != nil {
		return nil, err
	}
	l := &Lock{Warnings: warnings, writer: flock.New(h.Lock()), command: flock.New(filepath.Join(h.Dir, "command.lock"))}
	// A hub must not need room for a new file, and the writer's lock alone keeps the store safe.
	if _, err := l.command.TryLockContext(ctx, poll); err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	locked, err := l.writer.TryLock()
	if locked {
		return l, nil
	}
	_ = l.Close()
	if err != nil {
		return nil, fmt.Errorf("%w; pushpipe needs a home that it can write to", err)
	}
	return nil, ErrRunning
}

// Close unlocks the home.
func (l *Lock) Close() error { return errors.Join(l.writer.Close(), l.command.Close()) }
