package window

import (
	"context"
	"encoding/json"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// The layout is saved while the window is open, since the hub, which writes it, can end at any time.
const saveLayoutEvery = time.Second

// layout is what the next window starts with. Losing it does no harm, so errors are not reported.
type layout struct {
	Size          fyne.Size
	Sidebar, List float32 // the widths of the columns
	Page          string
	Source, App   string          // whose messages are listed
	Folds         map[string]bool // of the sidebar
	Seq           int64           // the open message
}

func loadLayout(ctx context.Context, db store.Reader) layout {
	l := layout{Size: fyne.NewSize(1080, 680), Sidebar: 190, List: 390}
	saved, _ := db.State(ctx, engine.WindowState)
	_ = json.Unmarshal([]byte(saved), &l)
	if l.Folds == nil {
		l.Folds = map[string]bool{}
	}
	return l
}

func (l layout) encode() string {
	encoded, _ := json.Marshal(l)
	return string(encoded)
}

func (w *Window) updateLayout() {
	if size := w.native.Canvas().Size(); size.Width > 0 && size.Height > 0 { // a minimised window has none
		w.layout.Size = size
	}
	w.layout.Page, w.layout.Seq = w.page, w.inbox.OpenSeq()
	w.layout.Source, w.layout.App = w.inbox.Source(), w.inbox.App()
}

// saveLayout saves the layout if it has changed, and calls done either way.
func (w *Window) saveLayout(done func()) {
	w.updateLayout()
	current := w.layout.encode()
	if current == w.savedLayout {
		done()
		return
	}
	save := func(ctx context.Context) error {
		return engine.OpSaveWindowState.Do(ctx, w.options.Hub, current)
	}
	w.runner.Run(&view.Job{}, save, func(error) {
		w.savedLayout = current
		done()
	})
}
