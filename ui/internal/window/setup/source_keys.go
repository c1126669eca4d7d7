package setup

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// keyField is the field of one key. These follow from the kinds' descriptions.
type keyField struct {
	config.Key
	typed string
	show  func() // copies typed to the widget
	entry *widgets.Entry
}

// routeKeys can be needed to reach a server at all.
var routeKeys = []string{"proxy", "ca_file", "cert_file", "key_file", "headers"}

func (f *sourceForm) addKeys(advanced bool) {
	for _, key := range config.AllKeys() {
		if key.Advanced == advanced && !key.Login {
			f.keys = append(f.keys, f.addKey(key))
		}
	}
}

func (f *sourceForm) addKey(key config.Key) *keyField {
	k := &keyField{Key: key}
	visible := func() bool { return f.shows(key) }
	switch {
	case key.Form == config.Tick:
		check := widgets.NewCheck(i18n.T(key.Label), func(on bool) {
			k.typed = strconv.FormatBool(on)
			f.edited()
		})
		k.show = func() { check.Set(k.typed == "true") }
		f.add(key.Name, "", check, visible)
	case key.Choices != nil:
		options := []view.Option{{Label: i18n.T("None")}}
		for _, choice := range key.Choices {
			options = append(options, view.Option{Label: choice, Value: choice})
		}
		choice := widgets.NewChoice(func(chosen string) {
			k.typed = chosen
			f.edited()
			f.updateVisibility()
		})
		k.show = func() { choice.Set(k.typed, options...) }
		f.add(key.Name, i18n.T(key.Label), choice, visible)
	case key.Form == config.Lines:
		k.entry = f.lines(key.Name, i18n.T(key.Label), key.Example, &k.typed, visible)
	default:
		k.entry = f.entry(key.Name, i18n.T(key.Label), key.Example, &k.typed, visible)
	}
	if k.entry != nil {
		k.show = func() { setText(k.entry, k.typed) }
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

// inTopicList reports whether the list of topics stands for a key.
func (f *sourceForm) inTopicList(key string) bool {
	return f.kindAndChoices().HasTopics() && (key == "subject" || key == "subjects")
}

func (f *sourceForm) shows(key config.Key) bool {
	if f.step == atAddress {
		return f.advanced.Checked && slices.Contains(routeKeys, key.Name)
	}
	return f.takes(key.Name) && !f.inTopicList(key.Name) && (!key.Advanced || f.advanced.Checked)
}

// applyKeys writes the keys to s, and clears those that the kind or protocol no longer takes.
func (f *sourceForm) applyKeys(s *config.Source) error {
	for _, k := range f.keys {
		typed := k.typed
		if !f.takes(k.Name) && (f.old.Takes(k.Name) || s.Kind != f.old.Kind) {
			typed = ""
		}
		if typed == k.Get(f.old) { // keep the old value, since parsing its text may not give it back exactly
			continue
		}
		if err := k.Set(s, typed); err != nil {
			if p, ok := errors.AsType[*engine.Problem](err); ok {
				return p.About(k.Name)
			}
			return err
		}
	}
	return nil
}
