// Package sidebar is the window's left column: the apps under their sources,
// and the one entry for the hub's pages.
package sidebar

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Scope is whose messages are listed. An empty field means any.
type Scope struct{ Source, App string }

// Env is all that the sidebar may use.
type Env struct {
	State   view.State
	Icons   *view.Icons
	Muting  *view.Muting
	Dialogs *view.Dialogs
	// Folds has the rows that the user has folded or unfolded. The sidebar changes it.
	Folds map[string]bool

	Show    func(Scope)
	Clicked func() // follows Show after a click
	Enter   func() // moves the focus into the list of messages
	Manage  func()

	ScopeMenu   func(Scope) []*fyne.MenuItem // to mark read, and then to clear
	AppSettings func(app string)
	EditSource  func(config.Source)
	AddTopic    func(config.Source)
	DropTopic   func(source config.Source, topic string)
}

// Sidebar is the column. Its cursor may rest on a row that lists nothing, such as a level of topics.
type Sidebar struct {
	Root   fyne.CanvasObject
	List   *widgets.List
	Manage *widgets.Tab

	env    *Env
	apps   []store.SourceApp
	tree   *tree
	rows   []*node
	scope  Scope
	cursor rowID
	active bool // messages are showing, and not a page of the hub

	typed   string // the start of a name
	typedAt time.Time
}

// New returns a sidebar. Call [Sidebar.SetApps] to fill it.
func New(env *Env) *Sidebar {
	const logoSize = 22
	s := &Sidebar{env: env, active: true}
	s.List = widgets.NewList(func() int { return len(s.rows) }, s.newRow, s.clicked)
	s.List.OnKey, s.List.OnRune, s.List.OnMenu = s.typedKey, s.typedRune, s.showMenu
	s.Manage = widgets.NewTab(i18n.T("Manage"), theme.SettingsIcon(), env.Manage)
	brand := widgets.Row(widgets.GapMedium, view.Logo(logoSize), widgets.NewLine("pushpipe", widgets.Title))
	head := widgets.Pad(widgets.GapMedium, widgets.GapMedium, brand)
	column := widgets.Column(widgets.GapControls, head, widgets.Grow(s.List), widgets.Rule(), s.Manage.Container)
	s.Root = widgets.Background(widgets.Side, widgets.Pad(widgets.GapMedium, widgets.GapControls, column))
	return s
}

// SetApps builds the rows anew, from these apps and the config.
func (s *Sidebar) SetApps(apps []store.SourceApp) {
	s.apps, s.tree = apps, newTree(s.env, apps, s.scope.App)
	s.listRows()
	if s.index() < 0 {
		s.moveToScope()
	}
}

func (s *Sidebar) listRows() {
	clear(s.rows) // or the spare part would keep an old tree alive
	s.rows = s.tree.rows(s.rows[:0], &s.tree.root)
	s.List.Refresh()
}

// Select marks the row of a scope, or Manage if no messages are showing.
func (s *Sidebar) Select(scope Scope, active bool) {
	if scope == s.scope && active == s.active {
		return
	}
	s.active = active
	s.Manage.SetSelected(!active)
	if scope != s.scope {
		s.scope = scope
		if s.tree.find(scope) == nil {
			s.SetApps(s.apps)
		}
		s.moveToScope()
		s.List.ScrollTo(max(s.index(), 0))
	}
	s.List.Refresh()
}

// moveToScope puts the cursor on the scope's row, or on the one that it is folded into.
func (s *Sidebar) moveToScope() {
	for n := s.tree.find(s.scope); n != nil; n = n.parent {
		if s.cursor = n.rowID; s.index() >= 0 {
			break
		}
	}
	s.List.Refresh()
}

// index is that of the cursor's row, or -1.
func (s *Sidebar) index() int {
	return slices.IndexFunc(s.rows, func(n *node) bool { return n.rowID == s.cursor })
}

// moveTo moves the cursor, and lists the row's messages if it has any of its own.
func (s *Sidebar) moveTo(i int) {
	n := s.rows[i]
	s.cursor = n.rowID
	s.List.ScrollTo(i)
	if scope, lists := s.tree.scope(n); lists {
		s.scope = scope
		s.env.Show(scope)
	}
	s.List.Refresh()
}

func (s *Sidebar) clicked(i int) {
	n := s.rows[i]
	s.moveTo(i)
	s.activate(n, s.env.Clicked)
	if _, lists := s.tree.scope(n); !lists {
		s.moveToScope() // the mark stays on what is listed
	}
}

// activate does what a row is for, which is shown for one that lists messages.
func (s *Sidebar) activate(n *node, shown func()) {
	_, lists := s.tree.scope(n)
	switch {
	case lists:
		shown()
	case n.kind == addRow:
		if source, ok := s.editable(n.source); ok {
			s.moveToScope()
			s.env.AddTopic(source)
		}
	default:
		s.toggle(n)
	}
}

func (s *Sidebar) toggle(n *node) {
	if len(n.children) == 0 {
		return
	}
	s.env.Folds[n.foldKey()] = s.tree.isOpen(n)
	s.listRows()
	if s.index() < 0 {
		s.cursor = n.rowID
		s.List.Refresh()
	}
}
