package notify

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// digest is what waits to be announced. It stays small however much that is.
type digest struct {
	count  int
	since  time.Time
	first  []store.Message // as many as could be shown one by one
	top    store.Message   // the newest of the most urgent
	perApp map[string]int64
}

func (d *digest) add(m store.Message, now time.Time) {
	if d.count++; d.count == 1 {
		d.since, d.perApp = now, map[string]int64{}
	}
	if len(d.first) < singlesPerBurst {
		d.first = append(d.first, m)
	}
	if m.Priority >= d.top.Priority {
		d.top = m
	}
	d.perApp[m.App]++
}

// dropFirst is for a digest whose messages are all in first.
func (d *digest) dropFirst() {
	rest, since := d.first[1:], d.since
	*d = digest{}
	for _, m := range rest {
		d.add(m, since)
	}
}

func (d *digest) summary() Toast {
	const namedApps = 3
	if d.count == 1 {
		return single(&d.top)
	}
	apps := slices.SortedFunc(maps.Keys(d.perApp), func(a, b string) int {
		return cmp.Or(cmp.Compare(d.perApp[b], d.perApp[a]), cmp.Compare(a, b))
	})
	var counts []string
	for _, app := range apps[:min(len(apps), namedApps)] {
		counts = append(counts, text.Short(app, 24)+" "+i18n.Number(d.perApp[app]))
	}
	if len(apps) > namedApps {
		counts = append(counts, "…")
	}
	return Toast{
		Title:    i18n.Tf("%s new messages", i18n.Number(int64(d.count))),
		Body:     text.Short(text.Headline(&d.top), 100) + "\n" + strings.Join(counts, " · "),
		Priority: d.top.Priority,
	}
}

func single(m *store.Message) Toast {
	title, body := text.TitleAndBody(m)
	return Toast{Title: text.Short(title, 120), Body: text.Short(body, 300), App: text.Short(m.App, 40), Seq: m.Seq, Priority: m.Priority}
}
