package window

import (
	"image"
	"image/png"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// icons holds the icons that jobs have read, by path, for Fyne's goroutine to draw.
type icons struct {
	read    sync.Map
	version atomic.Int64 // rises with each
}

type readIcon struct {
	image.Image
	modified time.Time
}

// load reads an icon if it is there and has changed.
func (c *icons) load(path string) {
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	if old, ok := c.read.Load(path); ok && old.(readIcon).modified.Equal(info.ModTime()) {
		return
	}
	c.read.Store(path, readIcon{readPNG(path), info.ModTime()})
	c.version.Add(1)
}

func (c *icons) get(path string) image.Image {
	if icon, ok := c.read.Load(path); ok {
		return icon.(readIcon).Image
	}
	return nil
}

// readPNG is nil for a file that is not there yet. Only the hub writes these, within its limits.
func readPNG(path string) image.Image {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	picture, _ := png.Decode(file)
	return picture
}

// iconOf is a message's own icon, or else its app's.
func (w *Window) iconOf(m *store.Message) image.Image {
	if m.Icon != "" {
		if icon := w.icons.get(engine.FilesOf(w.Home, m).Icon); icon != nil {
			return icon
		}
	}
	return w.icons.get(engine.AppIcon(w.Home, m.App))
}
