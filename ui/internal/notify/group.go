package notify

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/link"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// digest is what a summary stands for. It stays small however much that is.
type digest struct {
	tag         string
	count       int64
	first, last int64 // seqs
	top         item  // the newest of the most urgent
	lowest      int   // priority
	perApp      map[string]int64
}

func (d *digest) add(items ...item) {
	for _, it := range items {
		if d.count == 0 {
			d.tag = cmp.Or(d.tag, fmt.Sprint("s", it.seq))
			d.first, d.lowest, d.perApp = it.seq, it.priority, map[string]int64{}
		}
		if it.priority > d.top.priority || it.priority == d.top.priority && it.seq > d.top.seq {
			d.top = it
		}
		d.first, d.last = min(d.first, it.seq), max(d.last, it.seq)
		d.lowest = min(d.lowest, it.priority)
		d.perApp[it.key.App]++
		d.count++
	}
}

// toast takes the message that is d.top.
func (d *digest) toast(h home.Home, c config.Config, top *store.Message) Toast {
	const namedApps = 3
	t := toastOf(h, c, top)
	t.Tag = d.tag
	if d.count == 1 {
		return t
	}
	t.Title, t.Body = i18n.Tf("%s new messages", i18n.Number(d.count)), text.Short(cmp.Or(text.Summary(top), top.MsgID), 100)
	t.Picture, t.Buttons, t.Click = "", nil, link.Click{Seq: top.Seq, Summary: true}
	if len(d.perApp) == 1 {
		return t
	}
	apps := slices.SortedFunc(maps.Keys(d.perApp), func(a, b string) int {
		return cmp.Or(cmp.Compare(d.perApp[b], d.perApp[a]), cmp.Compare(a, b))
	})
	var counts []string
	for _, app := range apps[:min(len(apps), namedApps)] {
		counts = append(counts, text.Short(c.App(app).Name(), 24)+" "+i18n.Number(d.perApp[app]))
	}
	if len(apps) > namedApps {
		counts = append(counts, "…")
	}
	t.Body += "\n" + strings.Join(counts, " · ")
	t.App, t.Icon, t.Click = "", "", link.Click{}
	return t
}

// toastOf is a message as its app's settings have it shown.
func toastOf(h home.Home, c config.Config, m *store.Message) Toast {
	const (
		longestTitle = 200
		longestBody  = 1500 // Windows takes 5 KB for the whole toast
		mostButtons  = 3
	)
	app, files := c.App(m.App), engine.FilesOf(h, m)
	title, body := text.Words(m)
	if len(body) > longestBody {
		body = text.Start(body, longestBody) + "…"
	}
	if title+body == "" {
		body = text.Short(m.MsgID, longestTitle)
	}
	t := Toast{
		Title: text.Short(title, longestTitle), Body: body, App: text.Short(app.Name(), 40),
		Icon: cmp.Or(ifThere(files.Icon), ifThere(engine.AppIcon(h, m.App))), Picture: ifThere(files.Picture), Click: link.Click{Seq: m.Seq},
		Urgent: m.Priority >= store.PriorityUrgent, Silent: app.Silent || m.Priority < store.PriorityDefault, Sticky: app.Sticky,
	}
	for _, i := range text.Buttons(m) {
		if len(t.Buttons) < mostButtons {
			t.Buttons = append(t.Buttons, Button{text.ButtonLabel(m.Actions[i]), i + 1})
		}
	}
	return t
}

// Sample is a toast as an app's would look.
func Sample(h home.Home, c config.Config, app string) Toast {
	return toastOf(h, c, &store.Message{
		Key: store.Key{App: app}, Title: i18n.T("A test"),
		Body: i18n.T("This is how this app's notifications look."), Priority: store.PriorityDefault,
	})
}

func ifThere(path string) string {
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}
