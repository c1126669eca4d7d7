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

func (w *Window) setState(state engine.State) {
	w.status, w.config = state.Status, state.Config
	w.labels = map[string]string{}
	for _, app := range state.Config.Apps {
		w.labels[app.App] = app.Label
	}
}

func (w *Window) take(state engine.State) {
	w.setState(state)
	w.refresh()
}

// saver is for a page whose controls save each change at once. While one is under
// way the page must not be filled, or the control would jump back.
type saver struct {
	underWay int
	last     chan struct{} // closed when the last change is saved
}

func (s *saver) save(w *Window, write func(context.Context) error) {
	s.underWay++
	before, own := s.last, make(chan struct{})
	s.last = own
	start(w, &job{}, func(ctx context.Context) (engine.State, error) {
		defer close(own)
		if before != nil {
			<-before // each key that is typed is a change, and they must keep their order
		}
		if err := write(ctx); err != nil {
			return engine.State{}, err
		}
		return w.Hub.State(ctx)
	}, func(state engine.State, err error) {
		s.underWay--
		if err == nil {
			w.setState(state)
		}
		w.refresh()
		w.report(err)
	})
}
