package server

import (
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

// A click waits this long for a product that is starting or reconnecting. Later it would be a surprise.
const clickLifetime = 2 * time.Minute

// Clicks holds the clicks on notifications until their products take them. Its zero value is empty.
type Clicks struct {
	mu        sync.Mutex
	pending   []click
	listeners map[store.Product]*feed.Feed
}

type click struct {
	product store.Product
	line    pipe.Open
	at      time.Time
}

// Add keeps a click for a product, and reports whether that is connected and takes events.
func (c *Clicks) Add(p store.Product, seq int64, token string) (listening bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dropExpired()
	c.pending = append(c.pending, click{p, pipe.Open{Type: pipe.TypeOpen, Of: seq, ActivationToken: token}, time.Now()})
	f := c.listeners[p]
	if f != nil {
		f.Wake()
	}
	return f != nil
}

func (c *Clicks) dropExpired() {
	c.pending = slices.DeleteFunc(c.pending, func(k click) bool {
		return c.listeners[k.product] == nil && time.Since(k.at) > clickLifetime
	})
}

// listen wakes a feed at each click for it, until stop is called.
func (c *Clicks) listen(f *feed.Feed) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dropExpired()
	if c.listeners == nil {
		c.listeners = map[store.Product]*feed.Feed{}
	}
	c.listeners[f.Product()] = f
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.listeners, f.Product())
	}
}

// take removes a feed's clicks, but for those whose message it has yet to deliver.
func (c *Clicks) take(f *feed.Feed) (lines []pipe.Open) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = slices.DeleteFunc(c.pending, func(k click) bool {
		due := k.product == f.Product() && !f.Behind(k.line.Of)
		if due {
			lines = append(lines, k.line)
		}
		return due
	})
	return lines
}

func (c *connection) sendClicks() error { return writeLines(c, c.Clicks.take(c.feed)...) }
