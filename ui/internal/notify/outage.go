package notify

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/link"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

const (
	// An outage gets a toast after this long.
	outageThreshold = 15 * time.Minute
	// An outage is checked this often. A longer gap means that the computer slept, and counts as one interval.
	outageInterval = time.Minute
	// An outage ends once a connection has lasted this long, since a backend may accept and then hang up.
	stableAfter = 20 * time.Second
)

// outage is the time for which a source has been offline while the computer was awake.
type outage struct {
	awake     time.Duration
	checked   time.Time
	announced bool
}

type outages map[string]*outage // by source

func outageTag(source string) string { return fmt.Sprintf("o%08x", crc32.ChecksumIEEE([]byte(source))) }

// announceOutages says once that a source is refused or has long been offline, and returns when to check again.
func (a *Announcer) announceOutages(ctx context.Context, now time.Time, dnd doNotDisturb) (next time.Time) {
	sources := a.hub.Status().Sources
	for name := range a.outages {
		i := slices.IndexFunc(sources, func(s engine.SourceStatus) bool { return s.Name == name })
		if i < 0 || sources[i].State == engine.Connected && now.Sub(time.Unix(sources[i].Since, 0)) >= stableAfter {
			a.toaster.Remove(ctx, outageTag(name))
			delete(a.outages, name)
		}
	}
	for _, s := range sources {
		down := s.State != engine.Connected && s.Problem != nil
		if down && a.outages[s.Name] == nil {
			a.outages[s.Name] = &outage{checked: now}
		}
		o := a.outages[s.Name]
		if o == nil {
			continue
		}
		o.awake += min(now.Sub(o.checked), outageInterval+time.Second)
		o.checked = now
		next = now.Add(outageInterval)
		if down && !o.announced && !dnd.on() && (s.Problem.Refused || o.awake >= outageThreshold) {
			title := i18n.Tf("No messages are arriving from %s", text.Short(s.Name, 40))
			err := a.show(ctx, Toast{Tag: outageTag(s.Name), Title: title, Body: i18n.Error(s.Problem), Click: link.Click{Summary: true}}, now)
			o.announced = err == nil || isOff(err)
		}
	}
	return next
}
