package view

import (
	"context"
	"image"
	"image/png"
	"maps"
	"os"
	"time"

	"golang.org/x/image/draw"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

// Each limit is more than a screen can show.
const (
	maxIcons      = 512
	maxThumbnails = 128
)

// thumbnailSide is in pixels, and enough for a row at twice the usual scale.
const thumbnailSide = 80

// Icons is a cache of the icons and thumbnails that rows have asked for. It loads them in
// the background, so its cost depends on the rows drawn and not on the number of apps or messages.
type Icons struct {
	home              home.Home
	icons, thumbnails imageCache
}

type imageCache struct {
	runner *Runner
	redraw func()
	read   func(path string) image.Image
	limit  int
	job    Job
	// By path. When recent is full it replaces older, and images that are still drawn move back.
	recent, older map[string]cachedImage
}

type cachedImage struct {
	image    image.Image // nil if there is no file
	modified time.Time
}

// NewIcons returns an empty cache. It calls redraw when rows should ask for their icons again.
func NewIcons(h home.Home, runner *Runner, redraw func()) *Icons {
	cache := func(read func(string) image.Image, limit int) imageCache {
		return imageCache{runner: runner, redraw: redraw, read: read, limit: limit, recent: map[string]cachedImage{}}
	}
	return &Icons{home: h, icons: cache(ReadPNG, maxIcons), thumbnails: cache(readThumbnail, maxThumbnails)}
}

// OfApp returns an app's icon, or nil.
func (c *Icons) OfApp(app string) image.Image { return c.icons.get(engine.AppIcon(c.home, app)) }

// OfMessage returns a message's own icon, or else its app's, or nil.
func (c *Icons) OfMessage(m *store.Message) image.Image {
	if m.Icon != "" {
		if own := c.icons.get(engine.FilesOf(c.home, m).Icon); own != nil {
			return own
		}
	}
	return c.OfApp(m.App)
}

// Thumbnail returns a small square from the middle of a message's picture, or nil.
func (c *Icons) Thumbnail(m *store.Message) image.Image {
	if path := engine.FilesOf(c.home, m).Picture; path != "" {
		return c.thumbnails.get(path)
	}
	return nil
}

// Refresh loads the cached images whose files are new or have changed.
func (c *Icons) Refresh() {
	c.icons.refresh()
	c.thumbnails.refresh()
}

func (c *imageCache) get(path string) image.Image {
	if _, cached := c.recent[path]; !cached {
		c.recent[path] = c.older[path]
		c.refresh()
	}
	return c.recent[path].image
}

func (c *imageCache) refresh() {
	if c.job.Busy() {
		c.job.Then(c.refresh)
		return
	}
	var cached map[string]cachedImage
	if len(c.recent) <= c.limit { // or else most have scrolled away, and the others will be asked for again
		cached = maps.Clone(c.recent)
	}
	read := func(context.Context) (map[string]cachedImage, error) { return c.readChanged(cached), nil }
	Read(c.runner, &c.job, read, func(changed map[string]cachedImage) {
		maps.Copy(c.recent, changed)
		full := len(c.recent) > c.limit
		if full {
			c.recent, c.older = map[string]cachedImage{}, c.recent
		}
		if full || len(changed) > 0 {
			c.redraw()
		}
	})
}

func (c *imageCache) readChanged(cached map[string]cachedImage) map[string]cachedImage {
	changed := map[string]cachedImage{}
	for path, old := range cached {
		if info, err := os.Stat(path); err == nil && !info.ModTime().Equal(old.modified) {
			changed[path] = cachedImage{c.read(path), info.ModTime()}
		}
	}
	return changed
}

func readThumbnail(path string) image.Image {
	whole := ReadPNG(path)
	if whole == nil {
		return nil
	}
	size := whole.Bounds().Size()
	side := min(size.X, size.Y)
	middle := image.Rect(0, 0, side, side).Add(image.Pt(size.X-side, size.Y-side).Div(2))
	small := image.NewRGBA(image.Rect(0, 0, thumbnailSide, thumbnailSide))
	draw.BiLinear.Scale(small, small.Rect, whole, middle, draw.Src, nil)
	return small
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
