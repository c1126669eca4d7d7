package window

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Reading the list of apps costs time for each app, so the next read waits this
// long for each: 10 ms with 100 apps, and 3 s with 30,000.
const delayPerApp = 100 * time.Microsecond

// hubState implements [view.State].
type hubState struct {
	status engine.Status
	config config.Config
	labels map[string]string // by appname
	apps   []store.App

	bySource []store.SourceApp
	overview store.Overview

	outletFailing bool
}

func (s *hubState) Status() engine.Status      { return s.status }
func (s *hubState) Config() config.Config      { return s.config }
func (s *hubState) Apps() []store.App          { return s.apps }
func (s *hubState) AppLabel(app string) string { return cmp.Or(s.labels[app], app) }

func (s *hubState) SourceLabel(name string) string {
	return cmp.Or(s.source(name).Label, name)
}

// source returns the zero value for one that is not in the config.
func (s *hubState) source(name string) config.Source {
	if i := slices.IndexFunc(s.config.Sources, func(c config.Source) bool { return c.Name == name }); i >= 0 {
		return s.config.Sources[i]
	}
	return config.Source{}
}

func (s *hubState) HasProducts() bool {
	return s.overview.Products || len(s.config.Outlets) > 0 || len(s.status.Accounts) > 0
}

func (s *hubState) set(state engine.State) {
	s.status, s.config, s.outletFailing = state.Status, state.Config, state.OutletFailing
	s.labels = map[string]string{}
	for _, app := range state.Config.Apps {
		s.labels[app.App] = app.Label
	}
}

func (s *hubState) setApps(bySource []store.SourceApp) {
	s.bySource, s.apps = bySource, make([]store.App, 0, len(bySource))
	for _, app := range bySource {
		if last := len(s.apps) - 1; last >= 0 && s.apps[last].Name == app.Name {
			s.apps[last].Listed += app.Listed
			s.apps[last].Unread += app.Unread
		} else {
			s.apps = append(s.apps, app.App)
		}
	}
}

// appsReader reads the list of apps, at a rate that keeps its cost constant.
type appsReader struct {
	runner *view.Runner
	read   func(context.Context) ([]store.SourceApp, error)
	show   func([]store.SourceApp)
	job    view.Job
	next   time.Time // the earliest start of the next read
}

func (r *appsReader) refresh() {
	if r.job.Busy() {
		r.job.Then(r.refresh)
		return
	}
	delay := time.Until(r.next)
	view.Read(r.runner, &r.job, func(ctx context.Context) ([]store.SourceApp, error) {
		select {
		case <-time.After(delay):
			return r.read(ctx)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}, func(apps []store.SourceApp) {
		r.next = time.Now().Add(time.Duration(len(apps)) * delayPerApp)
		r.show(apps)
	})
}
