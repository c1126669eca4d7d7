package engine

import (
	"context"
	"reflect"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// PendingRetention is a shorter retention that waits for a day of running.
type PendingRetention struct {
	HistoryDays int   `json:"history_days"`
	KeyDays     int   `json:"key_days"`
	Due         int64 `json:"due"`      // in Unix seconds, if the hub runs until then
	Messages    int64 `json:"messages"` // how many go then
	Keys        int64 `json:"keys"`
}

// ConfirmRetention puts a shorter retention in force at once. It fails unless
// these are the days that the config asks for.
func (e *WorkEngine) ConfirmRetention(ctx context.Context, historyDays, keyDays int) error {
	return e.retention.Confirm(ctx, upkeep.Days{History: historyDays, Keys: keyDays})
}

// ConfirmRetention puts a shorter retention in force at once.
func (r Remote) ConfirmRetention(ctx context.Context, historyDays, keyDays int) error {
	return r.tell(ctx, withArgs(pipe.OpConfirmRetention, upkeep.Days{History: historyDays, Keys: keyDays}))
}

func (e *WorkEngine) pendingRetention() *PendingRetention {
	p := e.retention.Pending()
	if p == nil {
		return nil
	}
	return &PendingRetention{HistoryDays: p.Days.History, KeyDays: p.Days.Keys, Due: p.Due.Unix(), Messages: p.Messages, Keys: p.Keys}
}

// wishRetention is called with e.mu held.
func (e *WorkEngine) wishRetention(wish upkeep.Wish) {
	if wish != e.retentionWish {
		e.retentionWish = wish
		e.prune.Raise()
	}
}

func retentionWish(c config.Config) upkeep.Wish {
	history, keys := c.Settings.Days()
	return upkeep.Wish{Days: upkeep.Days{History: history, Keys: keys}, Stated: !reflect.ValueOf(c).IsZero()}
}

func (e *WorkEngine) startRetention(ctx context.Context) {
	e.retention = &upkeep.Policy{
		DB: e.db, Log: e.log.Logger, Now: e.options.Now, Delay: 24 * time.Hour, Step: time.Minute,
		Waiting: wait.NewFlag(), Prune: e.prune, Changed: e.watchers.notify,
		Wish: func() upkeep.Wish {
			e.mu.Lock()
			defer e.mu.Unlock()
			return e.retentionWish
		},
	}
	if c, err := e.file.Load(); err == nil {
		_ = e.retention.Start(ctx, retentionWish(c)) // else it waits a day, as after an upgrade
	}
}

func (e *WorkEngine) pruner() upkeep.Pruner {
	return upkeep.Pruner{
		DB: e.db, Log: e.log.Logger, Now: e.options.Now, Every: 30 * time.Minute, Asked: e.prune, Retention: e.retention.Retention,
		Pruned: func() {
			e.files.Sweep()
			e.arrived.Raise() // the index may have to be filled again
			e.watchers.notify()
		},
	}
}
