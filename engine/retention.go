package engine

import (
	"context"
	"reflect"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// PendingRetention is a shorter retention that takes effect once the hub has run with it for a day.
type PendingRetention struct {
	HistoryDays int   `json:"history_days"`
	KeyDays     int   `json:"key_days"`
	Due         int64 `json:"due"`      // in Unix seconds, if the hub runs until then
	Messages    int64 `json:"messages"` // how many are pruned then
	Keys        int64 `json:"keys"`
}

func (e *WorkEngine) pendingRetention() *PendingRetention {
	p := e.retention.Pending()
	if p == nil {
		return nil
	}
	return &PendingRetention{HistoryDays: p.Days.History, KeyDays: p.Days.Keys, Due: p.Due.Unix(), Messages: p.Messages, Keys: p.Keys}
}

// setConfiguredRetention tells the policy what the config asks for. The caller holds e.mu.
func (e *WorkEngine) setConfiguredRetention(configured upkeep.Configured) {
	if !reflect.DeepEqual(configured, e.configuredRetention) {
		e.configuredRetention = configured
		e.prune.Raise()
	}
}

// retentionOf takes a loader, and what it has just returned.
func retentionOf(loader *config.Loader, c config.Config, err error) upkeep.Configured {
	if err != nil || len(c.Managed.Broken) > 0 {
		return upkeep.Configured{}
	}
	history, keys := c.Settings.Days()
	configured := upkeep.Configured{
		Days: upkeep.Days{History: history, Keys: keys}, Stated: true, HistoryBy: upkeep.Statements{}, KeysBy: upkeep.Statements{},
	}
	files := loader.ManagedFiles()
	files[upkeep.OwnFile] = loader.Own()
	for path, file := range files {
		if !reflect.ValueOf(file).IsZero() {
			configured.HistoryBy[path], configured.KeysBy[path] = file.Settings.HistoryDays, file.Settings.KeyDays
		}
	}
	if reflect.ValueOf(loader.Own()).IsZero() {
		configured.HistoryUnstated = c.Managed.Setting("history_days") == ""
		configured.KeysUnstated = c.Managed.Setting("key_days") == ""
		configured.Stated = !configured.HistoryUnstated || !configured.KeysUnstated
	}
	return configured
}

func (e *WorkEngine) startRetention(ctx context.Context) {
	e.retention = &upkeep.Policy{
		DB: e.db, Log: e.log.Logger, Now: e.options.Now, Delay: 24 * time.Hour, Step: time.Minute,
		Waiting: wait.NewFlag(), Prune: e.prune, Changed: e.watchers.Notify,
		Configured: func() upkeep.Configured {
			e.mu.Lock()
			defer e.mu.Unlock()
			return e.configuredRetention
		},
	}
	if c, err := e.loader.Load(); err == nil {
		_ = e.retention.Start(ctx, retentionOf(&e.loader, c, err)) // on failure, a shorter retention waits a day as usual
	}
}

func (e *WorkEngine) pruner() upkeep.Pruner {
	return upkeep.Pruner{
		DB: e.db, Log: e.log.Logger, Now: e.options.Now, Every: 30 * time.Minute, Asked: e.prune, Retention: e.retention.Retention,
		Pruned: func() {
			e.files.Sweep()
			e.arrived.Raise() // the index may have to be filled again
			e.watchers.Notify()
		},
	}
}
