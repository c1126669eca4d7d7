// Package upkeep does the store's work that can wait: pruning and the search index.
package upkeep

import (
	"context"
	"log/slog"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// Pruner prunes the store at start, at intervals, and when asked.
type Pruner struct {
	DB  *store.DB
	Log *slog.Logger
	Now func() time.Time
	// Every is the interval. A clock that is wrong for less than this is never believed.
	Every     time.Duration
	Asked     wait.Flag
	Retention func(context.Context) (store.Retention, error)
	Pruned    func()
}

// Run works until ctx ends.
func (p Pruner) Run(ctx context.Context) {
	ticker := time.NewTicker(p.Every)
	defer ticker.Stop()
	earlier := p.Now().Round(0)
	for {
		keep, err := p.Retention(ctx)
		if err == nil {
			err = p.DB.Prune(ctx, keep, p.Now())
			p.Pruned()
		}
		report(ctx, p.Log, "cannot prune", err)
		select {
		case <-ctx.Done():
			return
		case <-p.Asked:
		case <-ticker.C:
			// Trust the earlier of two readings: a clock that jumped ahead briefly spoils only one.
			now := p.Now().Round(0)
			if now.Before(earlier) {
				earlier = now
			}
			report(ctx, p.Log, "cannot save the time", p.DB.ConfirmTime(ctx, earlier))
			earlier = now
		}
	}
}

// Index builds the search index until ctx ends. arrived is raised by messages,
// new or repeated; while they keep coming it does only one step a second.
func Index(ctx context.Context, db *store.DB, log *slog.Logger, arrived wait.Flag) {
	const pause = time.Second
	for wait.Sleep(ctx, pause) {
		busy := arrived.Lower()
		more, err := db.IndexStep(ctx)
		for more && !busy {
			busy = arrived.Lower()
			more, err = db.IndexStep(ctx)
		}
		report(ctx, log, "cannot index", err)
		if !more {
			arrived.Wait(ctx)
		}
	}
}

func report(ctx context.Context, log *slog.Logger, what string, err error) {
	if err != nil && ctx.Err() == nil {
		log.Warn(what, "error", err)
	}
}
