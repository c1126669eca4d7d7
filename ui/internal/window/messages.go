package window

import (
	"context"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// messagesView is the history: search and filters above the list and the detail.
type messagesView struct {
	w             *Window
	root          *fyne.Container
	main, welcome fyne.CanvasObject
	query         store.Query
	list          *messageList
	detail        *detail

	search      *widgets.Entry
	source, uid *widgets.Choice[string]
	days        *widgets.Choice[int]
	unread      *widgets.Check
	filtersJob  job
}

func newMessagesView(w *Window) *messagesView {
	v := &messagesView{w: w, welcome: newWelcome(w), search: widgets.NewEntry(i18n.T("Search"))}
	v.list, v.detail = newMessageList(v), newDetail(v)
	v.search.Icon = theme.SearchIcon()
	v.search.OnChanged = func(string) { v.filterChanged() }
	v.search.OnSubmitted = func(string) { v.focusList() }
	v.search.OnDown = v.focusList
	v.source = widgets.NewChoice(func(string) { v.filterChanged() })
	v.uid = widgets.NewChoice(func(string) { v.filterChanged() })
	v.days = widgets.NewChoice(func(int) { v.filterChanged() })
	v.unread = widgets.NewCheck(i18n.T("Unread"), func(bool) { v.filterChanged() })
	v.resetFilters()

	more := widgets.NewButton("", theme.MoreHorizontalIcon(), widget.LowImportance, nil)
	more.OnTapped = func() {
		widget.ShowPopUpMenuAtRelativePosition(v.menu(), w.native.Canvas(), fyne.NewPos(0, more.Size().Height), more)
	}
	const leastList, leastDetail = 260, 330
	const sourceWidth, uidWidth, daysWidth = 118, 100, 106
	filters := widgets.Row(widgets.GapControls, widgets.Grow(v.search),
		widgets.Wide(sourceWidth, v.source), widgets.Wide(uidWidth, v.uid), widgets.Wide(daysWidth, v.days), v.unread, more)
	panes := widgets.Split(&w.memory.List, leastList, leastDetail, v.list.root, v.detail.root)
	v.main = widgets.Flush(widgets.Pad(widgets.GapMedium, widgets.GapMedium, filters), widgets.Rule(), widgets.Grow(panes))
	v.welcome.Hide()
	v.root = container.NewStack(v.main, v.welcome)
	return v
}

func (v *messagesView) content() fyne.CanvasObject { return v.root }

func (v *messagesView) refresh() {
	const uidsOffered = 100
	v.list.refresh()
	v.detail.refresh()
	type names struct{ sources, uids []string }
	keepFresh(v.w, &v.filtersJob, func(ctx context.Context) (n names, err error) {
		n.sources, err = v.w.DB.Sources(ctx)
		if err == nil {
			n.uids, err = v.w.DB.UIDs(ctx, uidsOffered)
		}
		return n, err
	}, func(n names) {
		offer(v.source, v.source.Value(), i18n.T("Any source"), n.sources)
		offer(v.uid, v.uid.Value(), i18n.T("Any uid"), n.uids)
	})
}

func offer(choice *widgets.Choice[string], value, anyLabel string, names []string) {
	if value != "" && !slices.Contains(names, value) {
		names = append(names, value)
	}
	options := []widgets.Option[string]{{Label: anyLabel}}
	for _, name := range names {
		options = append(options, widgets.Option[string]{Label: text.Short(name, 40), Value: name})
	}
	choice.Set(value, options...)
}

func (v *messagesView) showWelcomeIfNew() {
	fresh := len(v.w.status.Sources) == 0 && !slices.ContainsFunc(v.w.apps, func(a store.App) bool { return a.Listed > 0 })
	if fresh != v.welcome.Visible() {
		widgets.Show(v.welcome, fresh)
		widgets.Show(v.main, !fresh)
		v.root.Refresh()
	}
}

func (v *messagesView) resetFilters() {
	v.search.Text = ""
	v.search.Refresh()
	offer(v.source, "", i18n.T("Any source"), nil)
	offer(v.uid, "", i18n.T("Any uid"), nil)
	v.days.Set(0, widgets.Option[int]{Label: i18n.T("Any time")}, widgets.Option[int]{Label: i18n.T("Today"), Value: 1},
		widgets.Option[int]{Label: i18n.Tf("%d days", 7), Value: 7}, widgets.Option[int]{Label: i18n.Tf("%d days", 30), Value: 30})
	v.unread.Set(false)
	v.query = store.Query{App: v.query.App}
}

func (v *messagesView) filterChanged() {
	v.query = store.Query{App: v.query.App, Source: v.source.Value(), UID: v.uid.Value(), Search: v.search.Text, Unread: v.unread.Checked}
	if days := v.days.Value(); days > 0 {
		v.query.Since = midnight(time.Now()).AddDate(0, 0, 1-days)
	}
	v.detail.show(0)
	v.list.jump(newest)
}

func midnight(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, t.Location())
}

func (v *messagesView) filtered() bool { return v.query != store.Query{App: v.query.App} }

func (v *messagesView) showApp(app string) {
	v.query.App = app
	v.filterChanged()
}

// restore goes back to an app and its open message, without marking that read.
func (v *messagesView) restore(app string, seq int64) {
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

// reveal opens a message among all the others.
func (v *messagesView) reveal(seq int64) {
	v.query.App = ""
	v.resetFilters()
	v.w.sidebar.refresh()
	v.open(seq)
	v.list.jump(seq)
	v.w.focus(v.list.rows)
}

func (v *messagesView) open(seq int64) {
	v.detail.show(seq)
	v.markRead(seq, true)
}

func (v *messagesView) markRead(seq int64, read bool) {
	v.list.setUnread(seq, !read)
	v.w.change(func(ctx context.Context) error { return v.w.Hub.MarkRead(ctx, store.One(seq), read) })
}

func (v *messagesView) deleteOpen() {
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
	v.w.change(func(ctx context.Context) error { return v.w.Hub.Delete(ctx, withRevisions) })
}

func (v *messagesView) focusSearch() {
	v.w.focus(v.search)
	v.search.TypedShortcut(&fyne.ShortcutSelectAll{})
}

func (v *messagesView) focusList() {
	v.w.focus(v.list.rows)
	if v.detail.seq == 0 {
		v.list.move(0)
	}
}

func (v *messagesView) typedKey(key *fyne.KeyEvent) {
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
			v.w.focus(v.w.sidebar.apps)
		}
	case fyne.KeyDelete:
		v.deleteOpen()
	case fyne.KeySpace:
		v.detail.scrollBy(key)
	case fyne.KeyLeft:
		v.w.focus(v.w.sidebar.apps)
	default:
		if v.list.typedKey(key) {
			v.w.focus(v.list.rows)
		}
	}
}

// menu acts on what the list shows.
func (v *messagesView) menu() *fyne.Menu {
	w, q := v.w, v.query
	return fyne.NewMenu("",
		fyne.NewMenuItem(i18n.T("Mark all read"), func() {
			w.change(func(ctx context.Context) error { return w.Hub.MarkRead(ctx, q, true) })
			v.list.slowSearch = false
		}),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.T("Export as CSV…"), func() { w.askToExport(q, csvFormat) }),
		fyne.NewMenuItem(i18n.T("Export as JSON Lines…"), func() { w.askToExport(q, jsonlFormat) }),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.T("Clear…"), v.askToClear))
}

func (v *messagesView) askToClear() {
	// What arrives while the user thinks it over is not cleared.
	start(v.w, &job{}, v.w.DB.LastSeq, func(last int64, err error) {
		v.w.report(err)
		if err != nil {
			return
		}
		q, title := v.query, i18n.T("Clear the whole history?")
		if q != (store.Query{}) {
			title = i18n.T("Clear the listed messages?")
		}
		q.Before = last + 1
		v.w.ask(title, i18n.T("They will not come back as new, and products still get those that they are owed."),
			answer{label: i18n.T("Clear"), danger: true, do: func() {
				v.detail.show(0)
				v.list.slowSearch = false
				v.w.change(func(ctx context.Context) error { return v.w.Hub.Delete(ctx, q) })
			}})
	})
}
