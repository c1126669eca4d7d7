package engine

import (
	"slices"
	"sync"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

type watchers struct {
	mu    sync.Mutex
	flags []wait.Flag
}

func (w *watchers) notify() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, flag := range w.flags {
		flag.Raise()
	}
}

// Watch returns a channel that is ready at once, and whenever the status, the
// config or the store may have changed since it was last read. Changes never
// queue up, so a reader can take its time. Call stop when done.
func (e *WorkEngine) Watch() (changed <-chan struct{}, stop func()) {
	w, flag := &e.watchers, wait.NewFlag()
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

// Changed wakes the readers of [WorkEngine.Watch]. Call it after editing the store.
func (e *WorkEngine) Changed() { e.watchers.notify() }
