// Package mute tells what is muted, in the words that the tray and the window share.
package mute

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Mute is the mute of one app, or of all.
type Mute struct {
	App       string // empty for all
	Until     int64  // 0 is for good
	ManagedBy string // the administrator's file that sets it, if one does
}

// Of returns an app's own mute, if it has one.
func Of(app string, status engine.Status, c config.Config) (_ Mute, muted bool) {
	if c.Settings.Notify[app] == config.Never {
		return Mute{App: app, ManagedBy: c.Managed.Notify(app)}, true
	}
	until, muted := status.MutedApps[app]
	return Mute{App: app, Until: until}, muted
}

// List returns every mute: that of all apps, then those that end, then the rest, each by appname.
func List(status engine.Status, c config.Config) (all []Mute) {
	var timed, lasting []Mute
	for app, until := range status.MutedApps {
		if c.Settings.Notify[app] != config.Never {
			timed = append(timed, Mute{App: app, Until: until})
		}
	}
	for app, rule := range c.Settings.Notify {
		if m, _ := Of(app, status, c); rule == config.Never && app != "" {
			lasting = append(lasting, m)
		}
	}
	if status.MutedUntil != 0 {
		all = []Mute{{Until: status.MutedUntil}}
	}
	byApp := func(a, b Mute) int {
		return cmp.Or(strings.Compare(strings.ToLower(a.App), strings.ToLower(b.App)), strings.Compare(a.App, b.App))
	}
	slices.SortFunc(timed, byApp)
	slices.SortFunc(lasting, byApp)
	return slices.Concat(all, timed, lasting)
}

// Summary is a few words for a [List], or none if it is empty.
func Summary(mutes []Mute, c config.Config) string {
	switch {
	case len(mutes) == 0:
		return ""
	case mutes[0].App == "":
		return i18n.Tf("Muted until %s", mutes[0].End())
	case len(mutes) > 1:
		return i18n.Tf("%d apps muted", len(mutes))
	case mutes[0].Until == 0:
		return i18n.Tf("%s muted", mutes[0].name(c))
	}
	return i18n.Tf("%s muted until %s", mutes[0].name(c), mutes[0].End())
}

func (m Mute) name(c config.Config) string { return text.Short(c.App(m.App).Name(), 20) }

// End is the time on the clock at which it ends, with the day unless that is within 24 hours.
func (m Mute) End() string {
	end := time.Unix(m.Until, 0)
	if time.Until(end) < 24*time.Hour {
		return end.Format("15:04")
	}
	return i18n.Day(end) + end.Format(" 15:04")
}

// UnmuteLabel is the text of a menu item that ends it.
func (m Mute) UnmuteLabel(c config.Config) string {
	switch {
	case m.App == "":
		return i18n.Tf("Unmute (muted until %s)", m.End())
	case m.ManagedBy != "":
		return i18n.Tf("%s is muted by your administrator", m.name(c))
	case m.Until == 0:
		return i18n.Tf("Unmute %s", m.name(c))
	}
	return i18n.Tf("Unmute %s (muted until %s)", m.name(c), m.End())
}

// Unmute ends it.
func (m Mute) Unmute(ctx context.Context, hub engine.Hub) error {
	if m.App == "" {
		return engine.OpMute.Do(ctx, hub, time.Time{})
	}
	return engine.OpMuteApp.Do(ctx, hub, engine.MuteAppArgs{App: m.App})
}

// InAnHour is the end of a mute "for an hour".
func InAnHour() time.Time { return time.Now().Add(time.Hour) }

// Tomorrow is the end of a mute "until tomorrow": the next day's morning.
func Tomorrow() time.Time {
	const morning = 7
	now := time.Now()
	return time.Date(now.Year(), now.Month(), now.Day()+1, morning, 0, 0, 0, now.Location())
}
