package window

import (
	"context"
	"encoding/json"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/store"
)

const geometryState = "window"

// geometry is the window's size and the widths of its columns. Losing it does no
// harm, so errors are not reported.
type geometry struct {
	Size          fyne.Size
	Sidebar, List float32
}

func (g *geometry) load(ctx context.Context, db *store.DB) {
	*g = geometry{Size: fyne.NewSize(1080, 680), Sidebar: 190, List: 390}
	saved, _ := db.State(ctx, geometryState)
	_ = json.Unmarshal([]byte(saved), g)
}

func (g *geometry) save(ctx context.Context, db *store.DB, size fyne.Size) {
	g.Size = size
	text, _ := json.Marshal(g)
	_ = db.SetState(ctx, geometryState, string(text))
}
