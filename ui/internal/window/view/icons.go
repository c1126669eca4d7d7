package view

import (
	"context"
	"image"
	"image/png"
	"maps"
	"os"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

// maxIcons is more than a screen can show.
const maxIcons = 512

// Icons is a cache of the icons that rows have asked for. It loads them in the
// background, so its cost depends on the rows drawn and not on the number of apps.
type Icons struct {
	home   home.Home
	runner *Runner
	redraw func()
	job    Job
	// By path. When recent is full it replaces older, and icons that are still drawn move back.
	recent, older map[string]icon
}

type icon struct {
	image    image.Image // nil if there is no file
	modified time.Time
}

// NewIcons returns an empty cache. It calls redraw when rows should ask for their icons again.
func NewIcons(h home.Home, runner *Runner, redraw func()) *Icons {
	return &Icons{home: h, runner: runner, redraw: redraw, recent: map[string]icon{}}
}

// OfApp returns an app's icon, or nil.
func (c *Icons) OfApp(app string) image.Image { return c.get(engine.AppIcon(c.home, app)) }

// OfMessage returns a message's own icon, or else its app's, or nil.
func (c *Icons) OfMessage(m *store.Message) image.Image {
	if m.Icon != "" {
		if own := c.get(engine.FilesOf(c.home, m).Icon); own != nil {
			return own
		}
	}
	return c.OfApp(m.App)
}

func (c *Icons) get(path string) image.Image {
	if _, cached := c.recent[path]; !cached {
		c.recent[path] = c.older[path]
		c.Refresh()
	}
	return c.recent[path].image
}

// Refresh loads the cached icons whose files are new or have changed.
func (c *Icons) Refresh() {
	if c.job.Busy() {
		c.job.Then(c.Refresh)
		return
	}
	cached := maps.Clone(c.recent)
	read := func(context.Context) (map[string]icon, error) { return readChanged(cached), nil }
	Read(c.runner, &c.job, read, func(changed map[string]icon) {
		maps.Copy(c.recent, changed)
		full := len(c.recent) > maxIcons
		if full {
			c.recent, c.older = map[string]icon{}, c.recent
		}
		if full || len(changed) > 0 {
			c.redraw()
		}
	})
}

func readChanged(cached map[string]icon) map[string]icon {
	changed := map[string]icon{}
	for path, old := range cached {
		if info, err := os.Stat(path); err == nil && !info.ModTime().Equal(old.modified) {
			changed[path] = icon{ReadPNG(path), info.ModTime()}
		}
	}
	return changed
}

// ReadPNG returns nil if the file is missing. Use it only for the hub's copies, whose size the hub limits.
func ReadPNG(path string) image.Image {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	picture, _ := png.Decode(file)
	return picture
}
