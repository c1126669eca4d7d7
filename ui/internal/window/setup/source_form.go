package setup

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
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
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

	trial      *trialView
	testButton *widgets.Button
	stopTest   func() // nil unless a test is listening
}

// keyField is the field of one key.
type keyField struct {
	config.Key
	typed string
	show  func() // copies typed to the widget
	entry *widgets.Entry
}

// AddSource opens the form for a new source.
func AddSource(env *Env) { EditSource(env, config.Source{}) }

// EditSource opens the form for a source.
func EditSource(env *Env, s config.Source) {
	f := &sourceForm{old: s, name: s.Name, url: s.URL}
	title := i18n.T("Edit the source")
	if f.adding() {
		title = i18n.T("Add a source")
	}
	f.form = newForm(env, title, "", f.save)
	f.testButton = view.Button(i18n.T("Test"), f.testOrStop)
	f.buttons.Objects = slices.Insert(f.buttons.Objects, 0, fyne.CanvasObject(f.testButton))
	name := f.entry(i18n.T("Name"), i18n.T("home, office, …"), &f.name, always)
	f.address = f.entry("URL", "", &f.url, always)
	f.kind = widgets.NewChoice(func(string) { f.kindChanged() })
	f.add(i18n.T("Kind"), f.kind, always)
	f.addKeys(false)
	f.login = newLoginFields(f.form, s)
	f.advanced = widgets.NewCheck(i18n.T("More options"), func(bool) { f.updateVisibility() })
	f.add("", f.advanced, always)
	f.addKeys(true)
	f.trial = newTrialView(f.applyProposal)
	f.fields.Add(f.trial.root)
	f.fill(s)

	env.OpenForm(pages.Sources, f.form)
	if f.adding() {
		env.Focus(name)
	} else {
		name.Disable() // it is part of every message's key
		env.Focus(f.address)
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
	visible := func() bool { return f.takes(key.Name) && (!key.Advanced || f.advanced.Checked) }
	switch {
	case key.Form == config.Tick:
		check := widgets.NewCheck(i18n.T(key.Label), func(on bool) { k.typed = strconv.FormatBool(on) })
		k.show = func() { check.Set(k.typed == "true") }
		f.add("", check, visible)
	case key.Choices != nil:
		options := []view.Option{{Label: i18n.T("None")}}
		for _, choice := range key.Choices {
			options = append(options, view.Option{Label: choice, Value: choice})
		}
		choice := widgets.NewChoice(func(chosen string) {
			k.typed = chosen
			f.updateVisibility()
		})
		k.show = func() { choice.Set(k.typed, options...) }
		f.add(i18n.T(key.Label), choice, visible)
	case key.Form == config.Lines:
		k.entry = f.lines(i18n.T(key.Label), key.Example, &k.typed, visible)
	default:
		k.entry = f.entry(i18n.T(key.Label), key.Example, &k.typed, visible)
	}
	if k.entry != nil {
		k.show = func() {
			k.entry.Text = k.typed
			k.entry.Refresh()
		}
	}
	return k
}

// kindAndChoices returns a source with only the values that decide which keys apply.
// Until a kind is chosen, it assumes WebSocket.
func (f *sourceForm) kindAndChoices() config.Source {
	s := config.Source{Kind: cmp.Or(f.kind.Value(), config.WebSocket)}
	for _, k := range f.keys {
		if k.Choices != nil {
			_ = k.Set(&s, k.typed) // every choice is valid
		}
	}
	return s
}

// takes reports whether a key applies. While the kind is to be found out, a subject may be needed.
func (f *sourceForm) takes(key string) bool {
	return f.kindAndChoices().Takes(key) || key == "subject" && f.kind.Value() == ""
}

// fill sets every field but the name, the URL and the login.
func (f *sourceForm) fill(s config.Source) {
	kinds := []view.Option{{Label: i18n.T("Find out from the URL")}}
	for _, kind := range config.Kinds() {
		kinds = append(kinds, view.Option{Label: config.Describe(kind).Title, Value: kind})
	}
	f.kind.Set(s.Kind, kinds...)
	for _, k := range f.keys {
		k.typed = k.Get(s)
		k.show()
	}
	f.kindChanged()
}

func (f *sourceForm) kindChanged() {
	kind := config.Describe(f.kind.Value())
	f.address.SetPlaceHolder(kind.Example)
	for _, own := range kind.Keys() {
		for _, k := range f.keys {
			if k.Name == own.Name && k.entry != nil {
				k.entry.SetPlaceHolder(own.Example)
			}
		}
	}
	f.login.setMethods(f.kindAndChoices())
	f.updateVisibility()
}

// source returns what was entered, without the keys that its kind does not take. The kind may be empty.
func (f *sourceForm) source() (config.Source, error) {
	s := f.old
	s.Name, s.URL, s.Kind = f.name, strings.TrimSpace(f.url), f.kind.Value()
	f.login.apply(&s)
	for _, k := range f.keys {
		typed := k.typed
		if !f.takes(k.Name) {
			typed = ""
		}
		if typed == k.Get(f.old) { // keep the old value, since parsing its text may not give it back exactly
			continue
		}
		if err := k.Set(&s, typed); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (f *sourceForm) save() {
	env, adding, write := f.env, f.adding(), config.File.UpdateSource
	if adding {
		write = config.File.AddSource
	}
	f.setStopTest(nil) // saving takes the place of a test
	s, inputErr := f.source()
	var inFile bool
	f.try(i18n.T("Saving…"), func(ctx context.Context) (err error) {
		if inputErr != nil {
			return inputErr
		}
		if s.Kind == "" {
			s, err = engine.DetectSource(ctx, env.Config.File, s)
			if err != nil {
				return err
			}
			s = s.Fitted()
		}
		err = env.Config.Edit(ctx, func(file config.File) (err error) {
			inFile, err = write(file, s)
			return err
		})
		if err != nil || adding {
			return err
		}
		return env.Reconnect(ctx, s.Name) // a new secret in the keyring leaves the config as it was
	}, func() {
		f.close()
		if inFile {
			env.Dialogs.Ask(i18n.T("Saved without a keyring"), i18n.T("This system has no keyring, so the secret is in config.toml, which only you can read."))
		}
	})
}
