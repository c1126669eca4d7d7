// Package worker runs one goroutine for each source or outlet in the config.
package worker

import (
	"context"
	"net/url"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
)

// Set is one goroutine for each entry of a list in the config.
type Set[Config, State any] struct {
	stopping []Worker[Config, State] // told to stop, but perhaps still running; only Update uses it

	mu      sync.Mutex
	workers []Worker[Config, State]
}

// Worker is the goroutine of one entry.
type Worker[Config, State any] struct {
	Config Config
	State  State
	stop   context.CancelFunc
	done   chan struct{}
}

// List returns the workers in the order of the config. The caller must not change it.
func (s *Set[Config, State]) List() []Worker[Config, State] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.workers
}

// Update leaves alone the workers whose config is the same, stops the others,
// and then starts the new ones. A source that is slow to stop delays only the
// source that replaces it. Once ctx has ended, Update waits for all. Calls must not overlap.
func (s *Set[Config, State]) Update(ctx context.Context, wanted []Config, prepare func(Config) (State, func(context.Context))) {
	old := s.List()
	for _, w := range old {
		if !slices.ContainsFunc(wanted, w.has) {
			w.stop()
			s.stopping = append(s.stopping, w)
		}
	}
	s.awaitStopping(ctx)
	workers := make([]Worker[Config, State], len(wanted))
	for i, entry := range wanted {
		if j := slices.IndexFunc(old, func(w Worker[Config, State]) bool { return w.has(entry) }); j >= 0 {
			workers[i] = old[j]
			continue
		}
		predecessors := slices.DeleteFunc(slices.Clone(s.stopping), func(w Worker[Config, State]) bool { return !w.precedes(entry) })
		state, work := prepare(entry)
		own, stop := context.WithCancel(ctx)
		done := make(chan struct{})
		workers[i] = Worker[Config, State]{entry, state, stop, done}
		go func() {
			defer close(done)
			for _, w := range predecessors {
				<-w.done
			}
			work(own)
		}()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.workers = workers
}

// awaitStopping keeps in s.stopping the sources that take longer than usual to stop.
// An outlet must have let go of its subscription before the next is prepared.
func (s *Set[Config, State]) awaitStopping(ctx context.Context) {
	const usualStop = time.Second
	grace, cancel := context.WithTimeout(context.Background(), usualStop)
	defer cancel()
	s.stopping = slices.DeleteFunc(s.stopping, func(w Worker[Config, State]) bool {
		if _, isSource := any(w.Config).(config.Source); !isSource || ctx.Err() != nil {
			<-w.done
			return true
		}
		select {
		case <-w.done:
			return true
		case <-grace.Done():
			return false
		}
	})
}

func (w Worker[Config, State]) has(entry Config) bool { return reflect.DeepEqual(entry, w.Config) }

// precedes reports whether next must wait for this worker to stop, because it may
// use the same checkpoint or the same session on a server.
func (w Worker[Config, State]) precedes(next Config) bool {
	before, _ := any(w.Config).(config.Source)
	after, _ := any(next).(config.Source)
	return before.Name == after.Name || slices.ContainsFunc(hosts(before), func(host string) bool { return slices.Contains(hosts(after), host) })
}

func hosts(s config.Source) (all []string) {
	for _, raw := range s.URLs() {
		if u, err := url.Parse(raw); err == nil {
			all = append(all, u.Host)
		}
	}
	return all
}
