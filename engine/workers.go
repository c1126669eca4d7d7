package engine

import (
	"context"
	"net/url"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
)

// workerSet is one goroutine for each entry of a list in the config.
type workerSet[Config, State any] struct {
	leaving []worker[Config, State] // stopped, but perhaps not done; only update uses it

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
// and then starts the new ones. A source that is slow to say goodbye holds up only
// its successor, until ctx has ended. Calls must not overlap.
func (s *workerSet[Config, State]) update(ctx context.Context, wanted []Config, prepare func(Config) (State, func(context.Context))) {
	old := s.list()
	for _, w := range old {
		if !slices.ContainsFunc(wanted, w.has) {
			w.stop()
			s.leaving = append(s.leaving, w)
		}
	}
	s.awaitLeaving(ctx)
	workers := make([]worker[Config, State], len(wanted))
	for i, entry := range wanted {
		if j := slices.IndexFunc(old, func(w worker[Config, State]) bool { return w.has(entry) }); j >= 0 {
			workers[i] = old[j]
			continue
		}
		predecessors := slices.DeleteFunc(slices.Clone(s.leaving), func(w worker[Config, State]) bool { return !w.precedes(entry) })
		state, work := prepare(entry)
		own, stop := context.WithCancel(ctx)
		done := make(chan struct{})
		workers[i] = worker[Config, State]{entry, state, stop, done}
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

// awaitLeaving keeps in s.leaving the sources that take longer than usual to stop.
// An outlet must have let go of its subscription before the next is prepared.
func (s *workerSet[Config, State]) awaitLeaving(ctx context.Context) {
	const usualStop = time.Second
	patience, cancel := context.WithTimeout(context.Background(), usualStop)
	defer cancel()
	s.leaving = slices.DeleteFunc(s.leaving, func(w worker[Config, State]) bool {
		if _, isSource := any(w.config).(config.Source); !isSource || ctx.Err() != nil {
			<-w.done
			return true
		}
		select {
		case <-w.done:
			return true
		case <-patience.Done():
			return false
		}
	})
}

func (w worker[Config, State]) has(entry Config) bool { return reflect.DeepEqual(entry, w.config) }

// precedes reports whether the source next may go on with this one's checkpoint,
// or with its session on a server.
func (w worker[Config, State]) precedes(next Config) bool {
	before, _ := any(w.config).(config.Source)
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
