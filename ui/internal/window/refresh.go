package window

import (
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// Changed says that the hub's state or the store may have changed. Any goroutine may call it, and it never blocks.
func (w *Window) Changed() {
	select {
	case w.changed <- struct{}{}:
	default:
	}
}

// watch refreshes the window after each change, and saves its layout. It waits
// for each step to finish, so that Fyne's queue cannot grow.
func (w *Window) watch(ctx context.Context) {
	ticker := time.NewTicker(saveLayoutEvery)
	defer ticker.Stop()
	for {
		var step func()
		select {
		case <-w.changed:
			state, err := engine.OpState.Call(ctx, w.options.Hub, engine.None{})
			if err != nil {
				continue // if the hub is gone, the window's process ends anyway
			}
			overview, err := w.options.DB.Overview(ctx)
			step = func() {
				if err == nil { // or else a notice says that the store is failing
					w.state.overview = overview
				}
				w.state.set(state)
				w.refresh()
			}
		case <-ticker.C:
			step = func() { w.saveLayout(func() {}) }
		case <-ctx.Done():
			return
		}
		done := make(chan struct{})
		w.runner.Do(func() {
			step()
			close(done)
		})
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}

func (w *Window) refresh() {
	if w.useSettings() != w.theme {
		w.updateLayout()
		w.build()
	}
	w.statusBar.refresh()
	if bar := w.statusBar.root; bar.MinSize().Height != bar.Size().Height {
		widgets.Relayout(w.native.Content())
	}
	w.refreshNotices()
	w.markPlace()
	w.current.Refresh()
	w.icons.Refresh()
	w.apps.refresh()
}

func (w *Window) refreshNotices() {
	if resized := w.notices.set(w.state.status, w.fonts.notices()); resized {
		w.native.Content().Refresh()
	}
}

func (w *Window) setApps(apps []store.SourceApp) {
	w.state.setApps(apps)
	w.sidebar.SetApps(apps)
	w.inbox.AppsChanged()
}

func (w *Window) redrawIcons() {
	w.sidebar.List.Refresh()
	w.inbox.Redraw()
	w.current.Refresh()
}
