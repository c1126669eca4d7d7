package engine

import (
	"context"
	"reflect"
	"slices"
	"sync"
)

// crew is one goroutine for each entry of a list in the config.
type crew[Config, State any] struct {
	mu      sync.Mutex
	members []member[Config, State]
}

type member[Config, State any] struct {
	config Config
	state  State
	stop   context.CancelFunc
	done   chan struct{}
}

func (c *crew[Config, State]) list() []member[Config, State] {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.members
}

// update leaves alone the members whose config is the same, stops the others,
// and then starts the new ones. Calls must not overlap.
func (c *crew[Config, State]) update(ctx context.Context, wanted []Config, hire func(Config) (State, func(context.Context))) {
	old := c.list()
	leaving := slices.DeleteFunc(slices.Clone(old), func(m member[Config, State]) bool {
		return slices.ContainsFunc(wanted, func(w Config) bool { return reflect.DeepEqual(w, m.config) })
	})
	for _, m := range leaving {
		m.stop()
	}
	for _, m := range leaving {
		<-m.done
	}
	members := make([]member[Config, State], len(wanted))
	for i, w := range wanted {
		if j := slices.IndexFunc(old, func(m member[Config, State]) bool { return reflect.DeepEqual(w, m.config) }); j >= 0 {
			members[i] = old[j]
			continue
		}
		state, work := hire(w)
		own, stop := context.WithCancel(ctx)
		done := make(chan struct{})
		members[i] = member[Config, State]{w, state, stop, done}
		go func() {
			defer close(done)
			work(own)
		}()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.members = members
}
