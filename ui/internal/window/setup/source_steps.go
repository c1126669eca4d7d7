package setup

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// step is how far the adding of a source has come.
type step int

const (
	atDetails step = iota
	atAddress
)

func (f *sourceForm) next() {
	switch {
	case f.busy():
	case f.step == atAddress:
		f.findServer()
	default:
		f.save()
	}
}

func (f *sourceForm) goTo(to step) {
	f.job.Stop()
	f.setStopTest(nil)
	f.step = to
	for _, field := range f.fields {
		field.revealed = false
	}
	f.clearFault()
	f.result.Set("", widgets.Style{})
	f.trial.root.Hide()
	f.anyway.Hide()
	widgets.SetVisible(f.back, to == atDetails && f.adding())
	widgets.SetVisible(f.testButton, to == atDetails)
	widgets.SetVisible(f.cancel, !f.back.Visible()) // a narrow window has no room for four
	label, note := i18n.T("Save"), ""
	if to == atAddress {
		label, note = i18n.T("Continue"), i18n.T("As in ntfy.sh/my-topic, gotify.example.com or mqtt://192.168.1.5")
	}
	f.submit.SetLabel(label)
	f.addressNote.Set(note, widgets.Caption)
	f.updateVisibility()
	f.Scroll.ScrollToTop()
}

// askForAddress forgets what was found out about the last one, and keeps how to reach it.
func (f *sourceForm) askForAddress() {
	route := f.route()
	if f.kind.Value() == config.Ntfy {
		route.URL = f.wholeURL()
	}
	f.setHeading(i18n.T("Add a source"), i18n.T("Where is your server? pushpipe finds out what it is."))
	f.goTo(atAddress)
	f.fill(route)
	f.env.Focus(f.address)
}

// route returns the address with the keys that lead to it, and so with no login.
func (f *sourceForm) route() config.Source {
	s := config.Source{URL: strings.TrimSpace(f.url)}
	for _, k := range f.keys {
		if slices.Contains(routeKeys, k.Name) {
			_ = k.Set(&s, k.typed) // checkAddress reports it
		}
	}
	return s
}

func (f *sourceForm) checkAddress() error {
	if strings.TrimSpace(f.url) == "" {
		return faultAt("url", i18n.T("Enter the server's address."))
	}
	_, err := f.source()
	return err
}

// findServer asks the server what it is, unless the user has said so.
func (f *sourceForm) findServer() {
	if !f.accepts(f.checkAddress) {
		return
	}
	s, file := f.route(), f.env.Config.File
	s.Kind = f.kind.Value()
	if s.Kind != "" {
		f.askForDetails(engine.Found{Source: s, WantsLogin: s.Kind == config.Gotify})
		return
	}
	var found engine.Found
	find := func(ctx context.Context) (err error) {
		found, err = engine.FindServer(ctx, file, s)
		return err
	}
	f.run(i18n.T("Asking the server what it is…"), find, f.showNotFound, func() { f.askForDetails(found) })
}

// showNotFound also offers the kinds, with which one can go on while the server is down.
func (f *sourceForm) showNotFound(err error) {
	f.fieldOf("kind").revealed = true
	key, words := explain(err)
	if key == "kind" {
		cause, _, _ := strings.Cut(words, "\n")
		key, words = "url", cause+"\n"+i18n.T("Check the address, or choose the kind below.")
	}
	f.showFault(cmp.Or(key, "url"), words)
}

func (f *sourceForm) askForDetails(found engine.Found) {
	s := found.Source
	s.Name = "new"
	s, _ = s.Checked() // for the scheme; what it lacks is asked for now
	server := s
	server.URL = s.ServerURL()
	explanation := text.Short(server.PublicURL(), 200)
	if scheme, _, _ := strings.Cut(s.URL, "://"); slices.Contains([]string{"http", "ws", "mqtt"}, scheme) {
		explanation += " · " + i18n.T("not encrypted")
	}
	title := i18n.T("Log in to the server")
	if s.Kind != "" {
		title = i18n.Tf("Set up %s", config.Describe(s.Kind).Title)
	}
	f.setHeading(title, explanation)
	if f.name == f.proposed {
		f.proposed = proposeName(s, f.env.State.Config().Sources)
		f.name = f.proposed
		setText(f.nameEntry, f.name)
	}
	f.advanced.Set(false)
	f.goTo(atDetails)
	f.fill(s)
	method := noLogin
	if found.WantsLogin {
		method = usualLogin(s)
	}
	f.login.setMethods(f.kindAndChoices(), method)
	f.updateVisibility()
	f.focusFirstGap()
}

// focusFirstGap moves the keys to the first field that wants something, or else to the name.
func (f *sourceForm) focusFirstGap() {
	key := "name"
	if err := f.check(); err != nil {
		key, _ = explain(err)
	}
	if at := f.fieldOf(key); at != nil && at.visible() {
		f.env.Focus(at.control)
	} else {
		f.env.Focus(f.nameEntry)
	}
}

// proposeName takes the server's name, or its kind where that is only a number.
func proposeName(s config.Source, others []config.Source) string {
	base := cmp.Or(s.Kind, "backend")
	first, _, _ := strings.Cut(s.PublicURL(), ",")
	if u, err := url.Parse(first); err == nil && u.Hostname() != "" && u.Hostname() != "localhost" && net.ParseIP(u.Hostname()) == nil {
		base = strings.ToLower(u.Hostname())
	}
	name := base
	for n := 2; isTaken(name, others); n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	return name
}

func isTaken(name string, others []config.Source) bool {
	return name == config.LocalSource || slices.ContainsFunc(others, func(s config.Source) bool { return s.Name == name })
}
