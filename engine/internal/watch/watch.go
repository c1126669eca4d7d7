// Package watch tells any number of goroutines that something has changed.
package watch

import (
	"slices"
	"sync"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// Watchers is a set of channels to wake. Its zero value is empty.
type Watchers struct {
	mu    sync.Mutex
	flags []wait.Flag
}

// Notify wakes every watcher. It never blocks.
func (w *Watchers) Notify() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, flag := range w.flags {
		flag.Raise()
	}
}

// Add returns a channel that is ready at once, and after each Notify until stop is called.
func (w *Watchers) Add() (changed <-chan struct{}, stop func()) {
	flag := wait.NewFlag()
	flag.Raise()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flags = append(w.flags, flag)
	return flag, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.flags = slices.DeleteFunc(w.flags, func(other wait.Flag) bool { return other == flag })
	}
}
