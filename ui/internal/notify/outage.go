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
	toldAfter = 15 * time.Minute
	// An outage is looked at this often. A longer step was sleep, and counts as one.
	outageStep = time.Minute
	// A backend that accepts and then hangs up is not back.
	backAfter = 20 * time.Second
)

// outage is the time for which a source has been offline while the computer was awake.
type outage struct {
	awake  time.Duration
	looked time.Time
	told   bool
}

type outages map[string]*outage // by source

func outageTag(source string) string { return fmt.Sprintf("o%08x", crc32.ChecksumIEEE([]byte(source))) }

// tellOutages says once that a source is refused or has long been offline, and returns when to look again.
func (a *Announcer) tellOutages(ctx context.Context, now time.Time, quiet quietness) (next time.Time) {
	sources := a.hub.Status().Sources
	for name := range a.outages {
		i := slices.IndexFunc(sources, func(s engine.SourceStatus) bool { return s.Name == name })
		if i < 0 || sources[i].State == engine.Connected && now.Sub(time.Unix(sources[i].Since, 0)) >= backAfter {
			a.toaster.Remove(ctx, outageTag(name))
			delete(a.outages, name)
		}
	}
	for _, s := range sources {
		down := s.State != engine.Connected && s.Problem != nil
		if down && a.outages[s.Name] == nil {
			a.outages[s.Name] = &outage{looked: now}
		}
		o := a.outages[s.Name]
		if o == nil {
			continue
		}
		o.awake += min(now.Sub(o.looked), outageStep+time.Second)
		o.looked, next = now, now.Add(outageStep)
		if down && !o.told && !quiet.muted && !quiet.hours && (s.Problem.Refused || o.awake >= toldAfter) {
			title := i18n.Tf("No messages are arriving from %s", text.Short(s.Name, 40))
			o.told = a.show(ctx, Toast{Tag: outageTag(s.Name), Title: title, Body: i18n.Error(s.Problem), Click: link.Click{Summary: true}}, now)
		}
	}
	return next
}
