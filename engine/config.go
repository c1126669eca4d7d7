package engine

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/outlet"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
)

var errConfig = problem.New("The config cannot be used", "Correct config.toml.")

type outletState = atomic.Pointer[Problem]

// Config returns the config in force. The caller must not change its slices or maps.
func (e *WorkEngine) Config() config.Config {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.config
}

// reload is [OpReload].
func (e *WorkEngine) reload() error {
	e.reloading.Lock()
	defer e.reloading.Unlock()
	defer e.watchers.Notify()
	c, err := e.loader.Load()
	var own *Problem
	if err != nil {
		own = problem.From(err, errConfig)
	}

	e.mu.Lock()
	was, wasOwn := e.config, e.configProblem
	e.setConfiguredRetention(retentionOf(&e.loader, c, err))
	e.config, e.configProblem = c, own
	e.configKnown = e.configKnown || err == nil && len(c.Managed.Broken) == 0
	e.mu.Unlock()

	e.log.SetLevel(c.Settings.Level())
	if own != nil && !reflect.DeepEqual(own, wasOwn) {
		e.log.Error("the config was not applied", "error", err)
	}
	for _, p := range managedProblems(c) {
		if !slices.ContainsFunc(managedProblems(was), func(told *Problem) bool { return *told == *p }) {
			e.log.Error("the managed config has a fault", "error", p.Error())
		}
	}
	if e.running.Err() == nil {
		e.apply(c)
	}
	return err
}

func managedProblems(c config.Config) []*Problem {
	return slices.Concat(c.Managed.Broken, c.Managed.Clashes)
}

// apply starts and stops sources and outlets to match c. The caller holds e.reloading.
func (e *WorkEngine) apply(c config.Config) {
	e.subscriptions.SetOutlets(outletProducts(c))
	e.outlets.Update(e.running, c.Outlets, func(o config.Outlet) (*outletState, func(context.Context)) {
		// Subscribe before the sources start, so that an outlet with from = "now" misses none of their messages.
		_ = outlet.Subscribe(e.running, o, e.subscriptions) // Run tries again, and reports
		state := &outletState{}
		return state, func(ctx context.Context) {
			outlet.Run(ctx, o, e.file, e.subscriptions, func(p *Problem) {
				if was := state.Swap(p); p != nil && was == nil {
					e.log.Warn("outlet is not delivering", "outlet", o.Name, "cause", p.Error())
				}
				e.watchers.Notify()
			})
		}
	})
	hub := runner.Hub{File: e.file, DB: e.db, Intake: e.intake, Log: e.log.Logger, Changed: e.watchers.Notify, ID: e.hubID}
	sources := slices.Clone(c.Sources)
	for i := range sources {
		sources[i].Label = "" // a new one is no reason to connect again
	}
	e.sources.Update(e.running, sources, func(s config.Source) (*runner.Runner, func(context.Context)) {
		r := runner.New(hub, s)
		return r, r.Run
	})
}

func (e *WorkEngine) stopSourcesAndOutlets() {
	e.reloading.Lock()
	defer e.reloading.Unlock()
	e.apply(config.Config{})
}

func (e *WorkEngine) watchConfig(ctx context.Context) {
	if err := e.file.Watch(ctx, func() { _ = e.reload() }); err != nil {
		e.log.Warn("edits of the config apply only after a restart", "error", err)
	}
}

func (e *WorkEngine) restartSources(ctx context.Context) {
	for e.restart.Wait(ctx) {
		e.reloading.Lock()
		c := e.Config()
		e.apply(config.Config{Outlets: c.Outlets})
		e.apply(c)
		e.reloading.Unlock()
	}
}
