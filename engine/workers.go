package engine

import (
	"context"
	"reflect"
	"slices"
	"sync"
)

// workerSet is one goroutine for each entry of a list in the config.
type workerSet[Config, State any] struct {
	mu      sync.Mutex
	workers []worker[Config, State]
}

type worker[Config, State any] struct {
	config Config
	state  State
	stop   context.CancelFunc
	done   chan struct{}
}

func (s *workerSet[Config, State]) list() []worker[Config, State] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.workers
}

// update leaves alone the workers whose config is the same, stops the others,
// and then starts the new ones. Calls must not overlap.
func (s *workerSet[Config, State]) update(ctx context.Context, wanted []Config, prepare func(Config) (State, func(context.Context))) {
	old := s.list()
	leaving := slices.DeleteFunc(slices.Clone(old), func(w worker[Config, State]) bool {
		return slices.ContainsFunc(wanted, func(config Config) bool { return reflect.DeepEqual(config, w.config) })
	})
	for _, w := range leaving {
		w.stop()
	}
	for _, w := range leaving {
		<-w.done
	}
	workers := make([]worker[Config, State], len(wanted))
	for i, config := range wanted {
		if j := slices.IndexFunc(old, func(w worker[Config, State]) bool { return reflect.DeepEqual(config, w.config) }); j >= 0 {
			workers[i] = old[j]
			continue
		}
		state, work := prepare(config)
		own, stop := context.WithCancel(ctx)
		done := make(chan struct{})
		workers[i] = worker[Config, State]{config, state, stop, done}
		go func() {
			defer close(done)
			work(own)
		}()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.workers = workers
}
