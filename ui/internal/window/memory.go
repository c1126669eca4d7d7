package window

import (
	"context"
	"encoding/json"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// The hub can end at any time, and nothing can be saved after that.
const rememberEvery = time.Second

// memory is how the window was left. Losing it does no harm, so errors are not reported.
type memory struct {
	Size          fyne.Size
	Sidebar, List float32 // the widths of the columns
	Page, App     string
	Seq           int64 // the open message
}

func recall(ctx context.Context, db *store.DB) memory {
	m := memory{Size: fyne.NewSize(1080, 680), Sidebar: 190, List: 390}
	saved, _ := db.State(ctx, engine.WindowState)
	_ = json.Unmarshal([]byte(saved), &m)
	return m
}

func (w *Window) noteMemory() {
	if size := w.native.Canvas().Size(); size.Width > 0 && size.Height > 0 { // a minimised window has none
		w.memory.Size = size
	}
	w.memory.Page, w.memory.App, w.memory.Seq = w.page, w.messages.query.App, w.messages.detail.seq
}

// remember saves the memory if it has changed, and then calls then.
func (w *Window) remember(then func()) {
	w.noteMemory()
	if w.memory == w.saved {
		then()
		return
	}
	left := w.memory
	text, _ := json.Marshal(left)
	w.attempt(&job{}, func(ctx context.Context) error { return w.Hub.Remember(ctx, string(text)) }, func(error) {
		w.saved = left
		then()
	})
}
