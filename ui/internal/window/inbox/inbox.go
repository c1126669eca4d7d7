package inbox

import (
	"context"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Inbox is the page of messages: search and filters, above the list and the open message.
type Inbox struct {
	env           *Env
	root          *fyne.Container
	main, welcome fyne.CanvasObject
	query         store.Query
	list          *messageList
	detail        *detail

	search      *widgets.Entry
	source, uid *widgets.Choice[string]
	days        *widgets.Choice[int]
	unread      *widgets.Check
	values      filterValues
	filtersJob  view.Job
}

// New returns an empty inbox. Call [Inbox.Restore] to fill it.
func New(env *Env) *Inbox {
	v := &Inbox{env: env, welcome: env.Welcome, search: widgets.NewEntry(i18n.T("Search"))}
	v.list, v.detail = newMessageList(v), newDetail(v)
	v.search.Icon = theme.SearchIcon()
	v.search.OnChanged = func(string) { v.filterChanged() }
	v.search.OnSubmitted = func(string) { v.FocusList() }
	v.search.OnDown = v.FocusList
	v.source = widgets.NewChoice(func(string) { v.filterChanged() })
	v.uid = widgets.NewChoice(func(string) { v.filterChanged() })
	v.days = widgets.NewChoice(func(int) { v.filterChanged() })
	v.unread = widgets.NewCheck(i18n.T("Unread"), func(bool) { v.filterChanged() })
	v.resetFilters()

	more := widgets.NewButton("", theme.MoreHorizontalIcon(), widget.LowImportance, nil)
	more.OnTapped = func() {
		widget.ShowPopUpMenuAtRelativePosition(v.menu(), fyne.CurrentApp().Driver().CanvasForObject(more), fyne.NewPos(0, more.Size().Height), more)
	}
	const leastList, leastDetail = 260, 330
	const sourceWidth, uidWidth, daysWidth = 118, 100, 106
	filters := widgets.Row(widgets.GapControls, widgets.Grow(v.search),
		widgets.FixedWidth(sourceWidth, v.source), widgets.FixedWidth(uidWidth, v.uid), widgets.FixedWidth(daysWidth, v.days), v.unread, more)
	panes := widgets.Split(env.ListWidth, leastList, leastDetail, v.list.root, v.detail.root)
	v.main = widgets.Flush(widgets.Pad(widgets.GapMedium, widgets.GapMedium, filters), widgets.Rule(), widgets.Grow(panes))
	v.welcome.Hide()
	v.root = container.NewStack(v.main, v.welcome)
	return v
}

// App returns the app whose messages are listed, or "" for all.
func (v *Inbox) App() string { return v.query.App }

// OpenSeq returns the seq of the open message, or 0.
func (v *Inbox) OpenSeq() int64 { return v.detail.seq }

// Copy copies the selected text, or else the open message.
func (v *Inbox) Copy() { v.detail.copy() }

// PressButton presses a button of the open message, counted from 0, once the message has loaded.
func (v *Inbox) PressButton(index int) {
	v.detail.onLoaded = func() { v.detail.runAction(index) }
}

// Redraw draws the rows in view again.
func (v *Inbox) Redraw() { v.list.rows.Refresh() }

// Content implements [view.View].
func (v *Inbox) Content() fyne.CanvasObject { return v.root }

// Refresh implements [view.View].
func (v *Inbox) Refresh() {
	v.list.refresh()
	v.detail.refresh()
}

// filterValues is what the filters can be set to.
type filterValues struct{ sources, uids []string }

// AppsChanged implements [view.AppLister]. It also reads the filters' values,
// which costs as much as reading the apps.
func (v *Inbox) AppsChanged() {
	const uidsOffered = 100
	v.showWelcomeIfNew()
	view.Read(v.env.Runner, &v.filtersJob, func(ctx context.Context) (n filterValues, err error) {
		n.sources, err = v.env.Store.Sources(ctx)
		if err == nil {
			n.uids, err = v.env.Store.UIDs(ctx, uidsOffered)
		}
		return n, err
	}, func(n filterValues) {
		v.values = n
		setFilterOptions(v.source, v.source.Value(), i18n.T("Any source"), n.sources)
		setFilterOptions(v.uid, v.uid.Value(), i18n.T("Any uid"), n.uids)
	})
}

func setFilterOptions(choice *widgets.Choice[string], value, anyLabel string, names []string) {
	if value != "" && !slices.Contains(names, value) {
		names = append(names, value)
	}
	options := []widgets.Option[string]{{Label: anyLabel}}
	for _, name := range names {
		options = append(options, widgets.Option[string]{Label: text.Short(name, 40), Value: name})
	}
	choice.Set(value, options...)
}

func (v *Inbox) showWelcomeIfNew() {
	fresh := len(v.env.State.Status().Sources) == 0 && !slices.ContainsFunc(v.env.State.Apps(), func(a store.App) bool { return a.Listed > 0 })
	if fresh != v.welcome.Visible() {
		widgets.SetVisible(v.welcome, fresh)
		widgets.SetVisible(v.main, !fresh)
		v.root.Refresh()
	}
}

func (v *Inbox) resetFilters() {
	v.search.Text = ""
	v.search.Refresh()
	setFilterOptions(v.source, "", i18n.T("Any source"), v.values.sources)
	setFilterOptions(v.uid, "", i18n.T("Any uid"), v.values.uids)
	v.days.Set(0, widgets.Option[int]{Label: i18n.T("Any time")}, widgets.Option[int]{Label: i18n.T("Today"), Value: 1},
		widgets.Option[int]{Label: i18n.Tf("%d days", 7), Value: 7}, widgets.Option[int]{Label: i18n.Tf("%d days", 30), Value: 30})
	v.unread.Set(false)
	v.query = store.Query{App: v.query.App}
}

func (v *Inbox) filterChanged() {
	v.query = store.Query{App: v.query.App, Source: v.source.Value(), UID: v.uid.Value(), Search: v.search.Text, Unread: v.unread.Checked}
	if days := v.days.Value(); days > 0 {
		v.query.Since = view.Midnight(time.Now()).AddDate(0, 0, 1-days)
	}
	v.detail.show(0)
	v.list.jump(newest)
}

func (v *Inbox) filtered() bool { return v.query != store.Query{App: v.query.App} }

// ShowApp lists one app's messages, or all for "".
func (v *Inbox) ShowApp(app string) {
	v.query.App = app
	v.filterChanged()
}

// Restore goes back to an app and its open message, without marking that read.
func (v *Inbox) Restore(app string, seq int64) {
	v.query.App = app
	v.detail.show(seq)
	v.list.jump(newest, func() {
		if i, listed := v.list.index(seq); listed {
			v.list.scrollTo(i)
		} else if seq != 0 {
			v.list.jump(seq)
		}
	})
}

// Reveal clears the app and the filters, and opens a message.
func (v *Inbox) Reveal(seq int64) {
	v.query.App = ""
	v.resetFilters()
	v.open(seq)
	v.list.jump(seq)
	v.env.Focus(v.list.rows)
}

func (v *Inbox) open(seq int64) {
	v.detail.show(seq)
	v.markRead(seq, true)
}

func (v *Inbox) markRead(seq int64, read bool) {
	v.list.setUnread(seq, !read)
	v.env.Runner.Change(func(ctx context.Context) error {
		return engine.OpMarkRead.Do(ctx, v.env.Hub, engine.MarkReadArgs{Query: store.One(seq), Read: read})
	})
}

func (v *Inbox) deleteOpen() {
	seq := v.detail.seq
	if seq == 0 {
		return
	}
	if next := v.list.remove(seq); next != 0 {
		v.open(next)
	} else {
		v.detail.show(0)
	}
	withRevisions := store.One(seq)
	withRevisions.Current = true
	v.env.Runner.Change(func(ctx context.Context) error { return engine.OpDelete.Do(ctx, v.env.Hub, withRevisions) })
}

// FocusSearch moves the focus to the search field, and selects its text.
func (v *Inbox) FocusSearch() {
	v.env.Focus(v.search)
	v.search.TypedShortcut(&fyne.ShortcutSelectAll{})
}

// FocusList moves the focus to the list, and opens a message if none is open.
func (v *Inbox) FocusList() {
	v.env.Focus(v.list.rows)
	if v.detail.seq == 0 {
		v.list.move(0)
	}
}

// TypedKey handles a key that no focused widget has used.
func (v *Inbox) TypedKey(key *fyne.KeyEvent) {
	switch key.Name {
	case fyne.KeyEscape:
		switch {
		case v.filtered():
			v.resetFilters()
			v.filterChanged()
		case v.detail.seq != 0:
			v.detail.show(0)
			v.list.rows.Refresh()
		default:
			v.env.FocusSidebar()
		}
	case fyne.KeyDelete:
		v.deleteOpen()
	case fyne.KeySpace:
		v.detail.ScrollByKey(key)
	case fyne.KeyLeft:
		v.env.FocusSidebar()
	default:
		if v.list.typedKey(key) {
			v.env.Focus(v.list.rows)
		}
	}
}

// menu acts on what the list shows.
func (v *Inbox) menu() *fyne.Menu {
	env, q := v.env, v.query
	return fyne.NewMenu("",
		fyne.NewMenuItem(i18n.T("Mark all read"), func() {
			env.Runner.Change(func(ctx context.Context) error {
				return engine.OpMarkRead.Do(ctx, env.Hub, engine.MarkReadArgs{Query: q, Read: true})
			})
			v.list.slowSearch = false
		}),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.T("Export as CSV…"), func() { askToExport(env, q, csvFormat) }),
		fyne.NewMenuItem(i18n.T("Export as JSON Lines…"), func() { askToExport(env, q, jsonlFormat) }),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.T("Clear…"), v.askToClear))
}

func (v *Inbox) askToClear() {
	// Messages that arrive while the dialog is open are not cleared.
	view.Start(v.env.Runner, &view.Job{}, v.env.Store.LastSeq, func(last int64, err error) {
		v.env.Dialogs.ShowError(err)
		if err != nil {
			return
		}
		q, title := v.query, i18n.T("Clear the whole history?")
		if q != (store.Query{}) {
			title = i18n.T("Clear the listed messages?")
		}
		q.Before = last + 1
		v.env.Dialogs.Ask(title, i18n.T("They will not come back as new, and products still get those that they are owed."),
			view.Answer{Label: i18n.T("Clear"), Danger: true, Do: func() {
				v.detail.show(0)
				v.list.slowSearch = false
				v.env.Runner.Change(func(ctx context.Context) error { return engine.OpDelete.Do(ctx, v.env.Hub, q) })
			}})
	})
}
