// Package receipts tells sources what became of their messages. The store queues a
// receipt in the commit that records its cause, and this package sends the queue.
package receipts

import (
	"context"
	"log/slog"
	"maps"
	"reflect"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/engine/internal/worker"
	"github.com/pushpipe/pushpipe/store"
)

const (
	// The store is looked at once after a change, and then not again for this long.
	checkInterval = 200 * time.Millisecond
	// A timer stands still while the computer sleeps.
	longestTimer = time.Minute
	storeRetry   = time.Second
)

// Service keeps the store and the senders in step with the config.
type Service struct {
	DB       *store.DB
	File     config.File
	Log      *slog.Logger
	HubID    string
	Now      func() time.Time
	Watch    func() (changed <-chan struct{}, stop func())
	Config   func() config.Config
	SignedIn func(source string) []string
	Unsaved  func() []store.Span // see [store.DB.QueueDueReceipts]
	Lost     func()              // the store may have a new [store.Loss]
	Changed  func()              // [Service.Problem] has another answer

	senders worker.Set[config.Source, *sender]
	routes  []config.Source // those of the senders
	losses  []store.Loss    // as last seen

	recording sync.Mutex // keeps an older config from being recorded after a newer one
}

// Problem says why a source's receipts are waiting, or is nil.
func (s *Service) Problem(source string) *problem.Problem {
	for _, sender := range s.senders.List() {
		if p := sender.State.failure.Load(); p != nil && sender.Config.Name == source {
			return p
		}
	}
	return nil
}

// Record has the store record the receipts that a config asks for.
func (s *Service) Record(ctx context.Context, c config.Config) error {
	return s.DB.SetReceiptSources(ctx, asks(c))
}

func (s *Service) recordCurrent(ctx context.Context) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	return s.Record(ctx, s.Config())
}

func asks(c config.Config) map[string]bool {
	bySource := map[string]bool{}
	for _, source := range c.Sources {
		bySource[source.Name] = source.Receipts != ""
	}
	return bySource
}

// Run works until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var following sync.WaitGroup
	following.Go(func() { s.followConfig(ctx) })
	defer following.Wait()
	defer s.senders.Update(ctx, nil, nil)
	changed, stop := s.Watch()
	defer stop()
	var due <-chan time.Time
	for {
		select {
		case <-changed:
		case <-due:
		case <-ctx.Done():
			return
		}
		next, err := s.check(ctx)
		if err != nil {
			next = storeRetry // the intake reports a failing store
		}
		due = nil
		if next > 0 {
			due = time.After(min(next, longestTimer))
		}
		wait.Sleep(ctx, checkInterval)
	}
}

// followConfig does not pause between changes, so that it is ahead of a new source's first message.
func (s *Service) followConfig(ctx context.Context) {
	changed, stop := s.Watch()
	defer stop()
	var recorded map[string]bool
	for {
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
		if wanted := asks(s.Config()); !maps.Equal(wanted, recorded) {
			recorded = wanted
			_ = s.recordCurrent(ctx) // check tries again
		}
	}
}

// check queues the receipts that are due, and wakes the senders. It returns how long it is until more are due, or 0.
func (s *Service) check(ctx context.Context) (time.Duration, error) {
	s.updateSenders(ctx, s.Config())
	if err := s.recordCurrent(ctx); err != nil { // also after a salvage, which may have lost it
		return 0, err
	}
	now := s.Now() // first, since what is sent after it is sent too late
	next, err := s.DB.QueueDueReceipts(ctx, now, s.Unsaved())
	if err != nil {
		return 0, err
	}
	for _, sender := range s.senders.List() {
		sender.State.wake.Raise()
	}
	// Any commit that adds receipts can make them overflow.
	losses, err := s.DB.Losses(ctx)
	if err == nil && !reflect.DeepEqual(losses, s.losses) {
		s.losses = losses
		s.Lost()
	}
	return next, err
}

// updateSenders runs one sender for each source that asks for receipts, or for each of its accounts that is signed in.
func (s *Service) updateSenders(ctx context.Context, c config.Config) {
	var routes []config.Source
	for _, source := range c.Sources {
		switch {
		case source.Receipts == "":
		case source.Accounts:
			for _, account := range s.SignedIn(source.Name) {
				routes = append(routes, source.ForAccount(account))
			}
		default:
			routes = append(routes, source)
		}
	}
	if reflect.DeepEqual(routes, s.routes) {
		return
	}
	s.routes = routes
	s.senders.Update(ctx, routes, func(source config.Source) (*sender, func(context.Context)) {
		one := &sender{Service: s, source: source, wake: wait.NewFlag()}
		return one, one.run
	})
}
