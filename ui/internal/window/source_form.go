package window

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// sourceForm adds a source, or edits one. Its fields follow from the kinds' descriptions.
type sourceForm struct {
	*form
	old       config.Source
	name, url string
	keys      []*keyField

	kind     *widgets.Choice[string]
	address  *widgets.Entry
	login    *loginFields
	advanced *widgets.Check
	trial    *trialView
}

// keyField is the field of one key.
type keyField struct {
	config.Key
	typed string
	show  func() // makes the field say what typed does
	entry *widgets.Entry
}

func (w *Window) addSource() { w.editSource(config.Source{}) }

func (w *Window) editSource(s config.Source) {
	f := &sourceForm{old: s, name: s.Name, url: s.URL}
	title := i18n.T("Edit the source")
	if f.adding() {
		title = i18n.T("Add a source")
	}
	f.form = newForm(w, title, "", f.save)
	f.buttons.Objects = slices.Insert(f.buttons.Objects, 0, fyne.CanvasObject(plainButton(i18n.T("Test"), f.test)))
	name := f.entry(i18n.T("Name"), i18n.T("home, office, …"), &f.name, always)
	f.address = f.entry("URL", "", &f.url, always)
	f.kind = widgets.NewChoice(func(string) { f.rearrange() })
	f.add(i18n.T("Kind"), f.kind, always)
	f.addKeys(false)
	f.login = newLoginFields(f.form, s)
	f.advanced = widgets.NewCheck(i18n.T("More options"), func(bool) { f.arrange() })
	f.add("", f.advanced, always)
	f.addKeys(true)
	f.trial = newTrialView(f.applyProposal)
	f.fields.Add(f.trial.root)
	f.take(s)

	w.goTo(pages.Sources)
	w.present(f.form)
	if f.adding() {
		w.focus(name)
	} else {
		name.Disable() // it is part of every message's key
		w.focus(f.address)
	}
}

func (f *sourceForm) adding() bool { return f.old.Name == "" }

func (f *sourceForm) addKeys(advanced bool) {
	for _, key := range config.AllKeys() {
		if key.Advanced == advanced && !key.Login {
			f.keys = append(f.keys, f.addKey(key))
		}
	}
}

func (f *sourceForm) addKey(key config.Key) *keyField {
	k := &keyField{Key: key}
	wanted := func() bool { return f.outline().Takes(key.Name) && (!key.Advanced || f.advanced.Checked) }
	switch {
	case key.Form == config.Tick:
		check := widgets.NewCheck(i18n.T(key.Label), func(on bool) { k.typed = strconv.FormatBool(on) })
		k.show = func() { check.Set(k.typed == "true") }
		f.add("", check, wanted)
	case key.Choices != nil:
		options := []option{{Label: i18n.T("None")}}
		for _, choice := range key.Choices {
			options = append(options, option{Label: choice, Value: choice})
		}
		choice := widgets.NewChoice(func(chosen string) {
			k.typed = chosen
			f.arrange()
		})
		k.show = func() { choice.Set(k.typed, options...) }
		f.add(i18n.T(key.Label), choice, wanted)
	case key.Form == config.Lines:
		k.entry = f.lines(i18n.T(key.Label), key.Example, &k.typed, wanted)
	default:
		k.entry = f.entry(i18n.T(key.Label), key.Example, &k.typed, wanted)
	}
	if k.entry != nil {
		k.show = func() {
			k.entry.Text = k.typed
			k.entry.Refresh()
		}
	}
	return k
}

// outline has what decides which keys apply. With no kind yet, those are a WebSocket's.
func (f *sourceForm) outline() config.Source {
	s := config.Source{Kind: cmp.Or(f.kind.Value(), config.WebSocket)}
	for _, k := range f.keys {
		if k.Choices != nil {
			_ = k.Set(&s, k.typed) // a choice is always a value
		}
	}
	return s
}

// take fills in all but the name, the URL and the login.
func (f *sourceForm) take(s config.Source) {
	kinds := []option{{Label: i18n.T("Find out from the URL")}}
	for _, kind := range config.Kinds() {
		kinds = append(kinds, option{Label: config.Describe(kind).Title, Value: kind})
	}
	f.kind.Set(s.Kind, kinds...)
	for _, k := range f.keys {
		k.typed = k.Get(s)
		k.show()
	}
	f.rearrange()
}

func (f *sourceForm) rearrange() {
	kind := config.Describe(f.kind.Value())
	f.address.SetPlaceHolder(kind.Example)
	for _, own := range kind.Keys() {
		for _, k := range f.keys {
			if k.Name == own.Name && k.entry != nil {
				k.entry.SetPlaceHolder(own.Example)
			}
		}
	}
	f.login.offer(f.outline())
	f.arrange()
}

// source is what the form says, without what is left in its hidden fields. It may have no kind yet.
func (f *sourceForm) source() (config.Source, error) {
	s, outline := f.old, f.outline()
	s.Name, s.URL, s.Kind = f.name, strings.TrimSpace(f.url), f.kind.Value()
	f.login.apply(&s)
	for _, k := range f.keys {
		typed := k.typed
		if !outline.Takes(k.Name) {
			typed = ""
		}
		if typed == k.Get(f.old) { // not every value survives its typed form
			continue
		}
		if err := k.Set(&s, typed); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (f *sourceForm) test() {
	s, err := f.source()
	if err != nil {
		f.say(i18n.Error(err), widgets.Bad)
		return
	}
	s.Name = cmp.Or(strings.TrimSpace(s.Name), "messages")
	f.say(i18n.T("Listening for a few seconds…"), widgets.Faint)
	try := func(ctx context.Context) (engine.Trial, error) { return engine.TrySource(ctx, f.w.file(), s), nil }
	start(f.w, &f.job, try, func(trial engine.Trial, _ error) {
		if s.Kind == "" && trial.Proposal != nil { // the user has asked for that much
			s.Kind, s.Protocol = trial.Proposal.Kind, trial.Proposal.Protocol
			f.take(s)
		}
		f.trial.show(s, trial)
		f.say(verdict(trial))
		f.settle()
		f.scroll.ScrollToBottom()
	})
}

func (f *sourceForm) applyProposal(s config.Source) {
	f.advanced.Set(true)
	f.take(s)
	f.test()
}

func (f *sourceForm) save() {
	w, adding, write := f.w, f.adding(), f.w.file().UpdateSource
	if adding {
		write = w.file().AddSource
	}
	s, typo := f.source()
	var inFile bool
	f.try(i18n.T("Saving…"), func(ctx context.Context) (err error) {
		if typo != nil {
			return typo
		}
		if s.Kind == "" {
			s, err = engine.DetectSource(ctx, w.file(), s)
			if err != nil {
				return err
			}
			s = s.Fitted()
		}
		inFile, err = write(s)
		if err = w.applied(ctx, err); err != nil || adding {
			return err
		}
		return w.Hub.ReconnectSource(ctx, s.Name) // a new secret in the keyring leaves the config as it was
	}, func() {
		f.leave()
		if inFile {
			w.ask(i18n.T("Saved without a keyring"), i18n.T("This system has no keyring, so the secret is in config.toml, which only you can read."))
		}
	})
}
