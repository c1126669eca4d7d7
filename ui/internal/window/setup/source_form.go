package setup

import (
	"cmp"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// sourceForm adds a source in two steps, or edits one in the second alone.
type sourceForm struct {
	*form
	old  config.Source
	step step

	url       string // without ntfy's topics
	name      string // of a new source, and otherwise the label
	proposed  string // the last name that was proposed
	shownKind string // the kind that url and topics were filled in for

	address, nameEntry *widgets.Entry
	addressNote        *widgets.Paragraph
	kind               *widgets.Choice[string]
	topics             *topicList
	keys               []*keyField
	login              *loginFields
	advanced           *widgets.Check

	back       *widgets.Button
	anyway     fyne.CanvasObject // offered once the server has failed
	trial      *trialView
	testButton *widgets.Button
	stopTest   func() // nil unless a test is listening
}

// AddSource asks for a server's address, and then for what that server needs.
func AddSource(env *Env) {
	f := newSourceForm(env, config.Source{})
	env.OpenForm(pages.Sources, f.form)
	f.askForAddress()
}

// EditSource opens the form for a source.
func EditSource(env *Env, s config.Source) {
	f := newSourceForm(env, s)
	env.OpenForm(pages.Sources, f.form)
	f.setHeading(i18n.T("Edit the source"), config.Describe(s.Kind).Title)
	f.goTo(atDetails)
	env.Focus(f.nameEntry)
}

func newSourceForm(env *Env, s config.Source) *sourceForm {
	f := &sourceForm{old: s, name: cmp.Or(s.Label, s.Name)}
	f.form = newForm(env, "", "", f.next)
	inDetails := func() bool { return f.step == atDetails }
	if !f.adding() {
		f.nameEntry = f.entry("label", i18n.T("Name"), s.Name, &f.name, always)
		f.note(i18n.T("Only what is shown changes. Its messages and its connection stay."))
	}
	f.address = f.entry("url", i18n.T("Address"), "", &f.url, func() bool { return f.step == atAddress || !f.adding() })
	f.addressNote = f.note("")
	f.topics = newTopicList(f.form, f.kindAndChoices, func() bool { return inDetails() && f.kindAndChoices().HasTopics() })
	f.addKeys(false)
	f.login = newLoginFields(f.form, s, inDetails)
	if f.adding() {
		f.nameEntry = f.entry("name", i18n.T("Name"), "", &f.name, inDetails)
	}
	f.advanced = widgets.NewCheck(i18n.T("More options"), func(bool) { f.updateVisibility() })
	f.add("", "", f.advanced, always)
	f.kind = widgets.NewChoice(func(string) { f.kindChosen() })
	f.add("kind", i18n.T("Kind"), f.kind, func() bool { return f.advanced.Checked || inDetails() && f.kind.Value() == "" })
	f.addKeys(true)
	f.trial = newTrialView(f.applyProposal)
	f.column.Add(f.trial.root)
	f.addButtons()
	f.fill(s)
	return f
}

func (f *sourceForm) addButtons() {
	f.back = view.Button(i18n.T("Back"), f.askForAddress)
	f.testButton = view.Button(i18n.T("Test"), f.testOrStop)
	f.buttons.Objects = slices.Insert(f.buttons.Objects, 0, fyne.CanvasObject(f.back), fyne.CanvasObject(f.testButton))
	f.anyway = widgets.Row(0, widgets.Spacer(), view.Button(i18n.T("Save anyway"), f.saveUnchecked))
	f.anyway.Hide()
	f.foot.Objects = slices.Insert(f.foot.Objects, 1, f.anyway)
	f.onEdit = func() { f.offerAnyway(false) }
}

func (f *sourceForm) adding() bool { return f.old.Name == "" }

// busy reports whether the form waits for a server, other than in a test.
func (f *sourceForm) busy() bool { return f.job.Busy() && f.stopTest == nil }

// fill sets every field but the name and the login.
func (f *sourceForm) fill(s config.Source) {
	kinds := []view.Option{{Label: i18n.T("Find out from the address")}}
	for _, kind := range config.Kinds() {
		kinds = append(kinds, view.Option{Label: config.Describe(kind).Title, Value: kind})
	}
	f.kind.Set(s.Kind, kinds...)
	for _, k := range f.keys {
		k.typed = k.Get(s)
		k.show()
	}
	f.showKind(s)
}

// kindChosen keeps the address and the topics, as far as the new kind has any.
func (f *sourceForm) kindChosen() {
	s := config.Source{Kind: f.kind.Value(), URL: f.wholeURL()}
	if s.Kind == config.MQTT {
		s = s.WithTopics(f.topics.all())
	}
	f.clearFault()
	f.edited()
	f.showKind(s)
}

// showKind adapts the form to a source's kind, and shows its address and topics.
func (f *sourceForm) showKind(s config.Source) {
	f.shownKind, f.url = s.Kind, s.ServerURL()
	f.topics.set(s.Topics())
	if f.step == atAddress && f.adding() {
		f.shownKind, f.url = "", s.URL
	}
	setText(f.address, f.url)
	kind := config.Describe(s.Kind)
	f.address.SetPlaceHolder(config.Source{Kind: s.Kind, URL: kind.Example}.ServerURL())
	for _, own := range kind.Keys() {
		for _, k := range f.keys {
			if k.Name == own.Name && k.entry != nil {
				k.entry.SetPlaceHolder(own.Example)
			}
		}
	}
	f.login.setMethods(f.kindAndChoices(), f.login.choice.Value())
	f.updateVisibility()
}

// wholeURL is the address with ntfy's topics. One that is unchanged keeps its spelling.
func (f *sourceForm) wholeURL() string {
	address := strings.TrimSpace(f.url)
	switch {
	case f.shownKind != config.Ntfy:
		return address
	case f.old.Kind == config.Ntfy && address == f.old.ServerURL():
		return f.old.WithTopics(f.topics.all()).URL
	}
	return config.NtfyURL(address, f.topics.all())
}

// source returns what was entered. The kind may be empty.
func (f *sourceForm) source() (config.Source, error) {
	s := f.old
	s.URL, s.Kind = f.wholeURL(), f.kind.Value()
	switch name := strings.TrimSpace(f.name); {
	case f.adding():
		s.Name = name
	case name == s.Name:
		s.Label = ""
	default:
		s.Label = name
	}
	f.login.apply(&s)
	err := f.applyKeys(&s)
	if s.Kind == config.MQTT {
		s = s.WithTopics(f.topics.all())
	}
	return s, err
}
