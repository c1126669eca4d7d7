package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var errBlankSilence = problem.New("An empty text would silence every message", "Remove it. To mute the whole app, set its notify rule to \"never\".")

// App is the settings for the messages with one appname.
type App struct {
	App          string   `toml:"appname"`
	Label        string   `toml:"label"` // the name to show
	MinPriority  int      `toml:"min_priority"`
	Silent       bool     `toml:"silent"`
	Sticky       bool     `toml:"sticky"`        // its notifications stay until they are dismissed
	OpenLink     bool     `toml:"open_link"`     // a click on one opens the message's link
	LoadPictures bool     `toml:"load_pictures"` // also from other hosts than the source's
	AllowHosts   []string `toml:"allow_hosts"`   // its buttons may send requests there without asking
	Silence      []string `toml:"silence"`       // no notification for a message with one of these texts, in any case
}

// App returns the settings for an appname, which are the defaults if it has no table.
func (c Config) App(name string) App {
	if i := c.appIndex(name); i >= 0 {
		return c.Apps[i]
	}
	return App{App: name}
}

// Name is what the app is called wherever it is shown.
func (a App) Name() string { return cmp.Or(a.Label, a.App) }

// AddSilence adds a text to [App.Silence], unless it is blank or there already.
func (a *App) AddSilence(text string) {
	text = strings.TrimSpace(text)
	if text != "" && !slices.ContainsFunc(a.Silence, func(old string) bool { return strings.EqualFold(old, text) }) {
		a.Silence = append(a.Silence, text)
	}
}

func (c Config) appIndex(name string) int {
	return slices.IndexFunc(c.Apps, func(a App) bool { return a.App == name })
}

func (a *App) check() (c checker) {
	c.present("appname", a.App)
	c.require(a.MinPriority >= 0 && a.MinPriority <= 5, "min_priority", errChoice.With("min_priority: 1, 2, 3, 4, 5"))
	c.require(!slices.ContainsFunc(a.Silence, func(s string) bool { return strings.TrimSpace(s) == "" }), "silence", errBlankSilence)
	return c
}

// ChangeApp applies change to the settings that are in force now for an appname, and saves what it has changed.
func (f File) ChangeApp(name string, change func(*App)) error {
	return f.edit(func(own Config, doc document) (document, error) {
		c := f.withManaged(own)
		old, changed, i := c.App(name), c.App(name), own.appIndex(name)
		changed.AllowHosts = slices.Clone(old.AllowHosts)
		changed.Silence = slices.Clone(old.Silence)
		change(&changed)
		if err := refuseManagedKeys(old, changed, func(key string) string { return c.Managed.App(name, key) }); err != nil {
			return doc, err
		}
		if i < 0 {
			i, doc, old.App = len(own.Apps), doc.addHeading("[[app]]"), ""
		}
		return update(doc, table{"app", i}, old, changed)
	})
}
