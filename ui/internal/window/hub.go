package window

import (
	"context"
	"time"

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
	Remember(ctx context.Context, state string) error

	Fetch(ctx context.Context, seq int64) error
	Act(ctx context.Context, seq int64, action int) (status string, err error)

	Reload(context.Context) error
	ReconnectSource(ctx context.Context, name string) error
	SetPaused(ctx context.Context, paused bool) error
	Quit(context.Context) error
}

// Changed says that the hub's state or the store may have changed. It never blocks.
func (w *Window) Changed() {
	select {
	case w.changed <- struct{}{}:
	default:
	}
}

// follow waits for each refresh, so that Fyne's queue cannot grow.
func (w *Window) follow() {
	ticker := time.NewTicker(rememberEvery)
	defer ticker.Stop()
	for {
		var step func()
		select {
		case <-w.changed:
			state, err := w.Hub.State(w.life)
			if err != nil {
				continue // the window ends with its hub
			}
			step = func() { w.take(state) }
		case <-ticker.C:
			step = func() { w.remember(func() {}) }
		case <-w.life.Done():
			return
		}
		done := make(chan struct{})
		w.Do(func() {
			step()
			close(done)
		})
		select {
		case <-done:
		case <-w.life.Done():
		}
	}
}

func (w *Window) take(state engine.State) {
	w.status, w.config = state.Status, state.Config
	w.refresh()
}
