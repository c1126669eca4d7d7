package sidebar

import (
	"slices"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// editable returns a source unless it is gone from the config, or managed.
func (s *Sidebar) editable(name string) (_ config.Source, ok bool) {
	c := s.env.State.Config()
	i := slices.IndexFunc(c.Sources, func(source config.Source) bool { return source.Name == name })
	if i < 0 || c.Managed.Source(name) != "" {
		return config.Source{}, false
	}
	return c.Sources[i], true
}

func (s *Sidebar) showMenu(i int, at fyne.Position) {
	n := s.rows[i]
	var first, last []*fyne.MenuItem
	if scope, lists := s.tree.scope(n); lists && (n.isApp || n.kind != topicRow) {
		ofScope := s.env.ScopeMenu(scope)
		first, last = append(first, ofScope[0]), ofScope[1:]
	}
	if n.isApp {
		first = append(first, s.env.Muting.AppMenu(n.path), fyne.NewMenuItem(i18n.T("App settings"), func() { s.env.AppSettings(n.path) }))
	}
	var items []*fyne.MenuItem
	for _, section := range [][]*fyne.MenuItem{first, s.sourceItems(n), last} {
		if len(items) > 0 && len(section) > 0 {
			items = append(items, fyne.NewMenuItemSeparator())
		}
		items = append(items, section...)
	}
	if len(items) > 0 {
		s.env.Dialogs.ShowMenu(fyne.NewMenu("", items...), at)
	}
}

func (s *Sidebar) sourceItems(n *node) (items []*fyne.MenuItem) {
	source, ok := s.editable(n.source)
	if !ok {
		return nil
	}
	if n.kind == sourceRow {
		items = append(items, fyne.NewMenuItem(i18n.T("Edit the source"), func() { s.env.EditSource(source) }))
	}
	if source.HasTopics() {
		items = append(items, fyne.NewMenuItem(i18n.T("Add a topic"), func() { s.env.AddTopic(source) }))
	}
	for _, topic := range n.topics {
		items = append(items, fyne.NewMenuItem(i18n.Tf("Drop the topic %s", text.Short(topic, 30)), func() { s.env.DropTopic(source, topic) }))
	}
	return items
}
