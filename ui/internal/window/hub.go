package window

import (
	"context"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// HubClient leads to the one writer of the store. Every change that the window makes goes
// through it; [engine.Remote] carries them over the pipe.
type HubClient interface {
	State(context.Context) (engine.State, error)
	Report(context.Context) (engine.Report, error)

	MarkRead(ctx context.Context, q store.Query, read bool) error
	Delete(context.Context, store.Query) error
	DeliverAgain(ctx context.Context, p store.Product, seq int64) error
	Forget(context.Context, store.Product) error
	ClearRejections(ctx context.Context, source string) error
	DismissLosses(ctx context.Context, source string) error
	ConfirmRetention(ctx context.Context, historyDays, keyDays int) error
	Remember(ctx context.Context, state string) error

	Fetch(ctx context.Context, seq int64) error
	Act(ctx context.Context, seq int64, action int) (status string, err error)

	AllowLaunch(ctx context.Context, p store.Product, allowed bool) error
	TestToast(ctx context.Context, app string) error
	Reload(context.Context) error
	ReconnectSource(ctx context.Context, name string) error
	SetPaused(ctx context.Context, paused bool) error
	Quit(context.Context) error
}
