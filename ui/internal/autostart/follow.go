package autostart

import (
	"context"

	"github.com/pushpipe/pushpipe/engine"
)

// Follow keeps the start at login as the hub's config asks for it, until ctx ends.
func Follow(ctx context.Context, hub *engine.WorkEngine) {
	changed, stop := hub.Watch()
	defer stop()
	type wish struct{ on, managed bool }
	var applied wish
	for {
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
		c := hub.Config()
		wanted := wish{c.Settings.StartAtLogin, c.Managed.Setting("start_at_login") != ""}
		if wanted == applied {
			continue
		}
		// Without the key, it is the window's tick box that decides.
		if wanted != (wish{}) && wanted.on != Enabled() {
			if err := Set(hub.Home(), wanted.on); err != nil {
				hub.Log().Warn("start_at_login was not applied", "error", err)
			}
		}
		applied = wanted
	}
}
