package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/receipts"
)

// startReceipts runs before the sources and outlets do, so that their first messages have receipts.
func (e *WorkEngine) startReceipts(ctx context.Context) {
	e.receipts = &receipts.Service{
		DB: e.db, File: e.file, Log: e.log.Logger, HubID: e.hubID, Now: e.options.Now, Watch: e.Watch, Config: e.Config,
		SignedIn: e.signedInAccounts, Unsaved: e.subscriptions.Unsaved, Changed: e.watchers.Notify,
		Lost: func() {
			e.loadLosses()
			e.watchers.Notify()
		},
	}
	if c, err := e.loader.Load(); err == nil || len(c.Sources) > 0 {
		_ = e.receipts.Record(ctx, c) // Run tries again
	}
}

func (e *WorkEngine) signedInAccounts(source string) (names []string) {
	for _, a := range e.Status().AccountsOf(source) {
		names = append(names, a.Account)
	}
	return names
}
