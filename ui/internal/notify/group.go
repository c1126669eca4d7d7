package notify

import (
	"cmp"
	"fmt"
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

// group describes the messages of one toast. It counts them, and keeps only the top one.
type group struct {
	tag         string
	count       int64
	first, last int64 // seqs
	top         item  // the newest of those with the highest priority
	lowest      int   // priority
	perApp      map[string]int64
}

func (g *group) add(items ...item) {
	for _, it := range items {
		if g.count == 0 {
			g.tag = cmp.Or(g.tag, fmt.Sprint("s", it.seq))
			g.first, g.lowest, g.perApp = it.seq, it.priority, map[string]int64{}
		}
		if it.priority > g.top.priority || it.priority == g.top.priority && it.seq > g.top.seq {
			g.top = it
		}
		g.first, g.last = min(g.first, it.seq), max(g.last, it.seq)
		g.lowest = min(g.lowest, it.priority)
		g.perApp[it.key.App]++
		g.count++
	}
}

// toast returns the group's single or summary. top is the message of g.top.
func (g *group) toast(h home.Home, c config.Config, top *store.Message) Toast {
	const namedApps = 3
	t := toastOf(h, c, top)
	t.Tag = g.tag
	if g.count == 1 {
		return t
	}
	t.Title, t.Body = i18n.Tf("%s new messages", i18n.Number(g.count)), text.Short(text.Summary(top), 100)
	t.Picture, t.Buttons, t.Click = "", nil, link.Click{Seq: top.Seq, Summary: true}
	if len(g.perApp) == 1 {
		return t
	}
	var counts []string
	for _, app := range g.busiestApps(namedApps) {
		counts = append(counts, text.Short(c.App(app).Name(), 24)+" "+i18n.Number(g.perApp[app]))
	}
	if len(g.perApp) > namedApps {
		counts = append(counts, "…")
	}
	t.Body += "\n" + strings.Join(counts, " · ")
	t.App, t.Icon, t.Click = "", "", link.Click{}
	return t
}

// busiestApps returns the n apps with the most messages. It does not sort them all, as there can be thousands.
func (g *group) busiestApps(n int) (apps []string) {
	for app := range g.perApp {
		i, _ := slices.BinarySearchFunc(apps, app, func(a, b string) int {
			return cmp.Or(cmp.Compare(g.perApp[b], g.perApp[a]), cmp.Compare(a, b))
		})
		if i < n {
			apps = slices.Insert(apps[:min(len(apps), n-1)], i, app)
		}
	}
	return apps
}

// toastOf returns the single for a message, with its app's settings applied.
func toastOf(h home.Home, c config.Config, m *store.Message) Toast {
	const (
		maxTitle   = 200
		maxBody    = 1500 // Windows takes 5 KB for the whole toast
		maxButtons = 3
	)
	app, files := c.App(m.App), engine.FilesOf(h, m)
	title, body := text.Words(m)
	if len(body) > maxBody {
		body = text.Start(body, maxBody) + "…"
	}
	t := Toast{
		Title: text.Short(title, maxTitle), Body: body, App: text.Short(app.Name(), 40),
		Icon: cmp.Or(existingPath(files.Icon), existingPath(engine.AppIcon(h, m.App))), Picture: existingPath(files.Picture), Click: link.Click{Seq: m.Seq},
		Urgent: m.Priority >= store.PriorityUrgent, Silent: app.Silent || m.Priority < store.PriorityDefault, Sticky: app.Sticky,
	}
	for _, i := range text.Buttons(m) {
		if len(t.Buttons) < maxButtons {
			t.Buttons = append(t.Buttons, Button{text.ButtonLabel(m.Actions[i]), i + 1})
		}
	}
	return t
}

// Sample returns a toast that shows how an app's toasts look.
func Sample(h home.Home, c config.Config, app string) Toast {
	return toastOf(h, c, &store.Message{
		Key: store.Key{App: app}, Title: i18n.T("A test"),
		Body: i18n.T("This is how this app's notifications look."), Priority: store.PriorityDefault,
	})
}

// existingPath returns path if the file exists, and otherwise "".
func existingPath(path string) string {
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}
