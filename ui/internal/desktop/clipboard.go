//go:build cgo && !headless

package desktop

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
)

// lastingClipboard passes what the window copies on to the hub, since X11
// forgets it when the process that holds it ends.
type lastingClipboard struct {
	fyne.Clipboard
	latest chan string
}

// appWithClipboard is an app with another clipboard.
type appWithClipboard struct {
	fyne.App
	clipboard fyne.Clipboard
}

func (a appWithClipboard) Clipboard() fyne.Clipboard { return a.clipboard }

func withLastingClipboard(ctx context.Context, app fyne.App, hub engine.Hub) fyne.App {
	c := lastingClipboard{app.Clipboard(), make(chan string, 1)}
	go func() {
		for {
			select {
			case text := <-c.latest:
				_ = engine.OpCopy.Do(ctx, hub, text) // under `serve` the window's own copy is all there is
			case <-ctx.Done():
				return
			}
		}
	}()
	return appWithClipboard{app, c}
}

// SetContent never waits for the hub.
func (c lastingClipboard) SetContent(text string) {
	c.Clipboard.SetContent(text)
	select {
	case <-c.latest:
	default:
	}
	c.latest <- text
}
