package inbox

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// filterBar is the search field and the filters.
type filterBar struct {
	inbox *Inbox
	root  *fyne.Container

	search           *widgets.Entry
	source, uid, tag *widgets.Choice[string]
	priority, days   *widgets.Choice[int]
	unread, starred  *widgets.Check
	boxes            map[fyne.CanvasObject]fyne.CanvasObject // what gives each drop-down list its width

	values filterValues
	job    view.Job
}

// filterValues is what the filters can be set to.
type filterValues struct {
	sources, uids, tags []string
	priorities          []int
	starred             bool
}

func newFilterBar(v *Inbox) *filterBar {
	f := &filterBar{inbox: v, search: widgets.NewEntry(i18n.T("Search")), boxes: map[fyne.CanvasObject]fyne.CanvasObject{}}
	onText, onNumber, onTick := func(string) { v.filterChanged() }, func(int) { v.filterChanged() }, func(bool) { v.filterChanged() }
	f.search.Icon = theme.SearchIcon()
	f.search.OnChanged = onText
	f.search.OnSubmitted = func(string) { v.FocusList() }
	f.search.OnDown = v.FocusList
	f.source, f.uid, f.tag = widgets.NewChoice(onText), widgets.NewChoice(onText), widgets.NewChoice(onText)
	f.priority, f.days = widgets.NewChoice(onNumber), widgets.NewChoice(onNumber)
	f.unread, f.starred = widgets.NewCheck(i18n.T("Unread"), onTick), widgets.NewCheck(i18n.T("Starred"), onTick)

	more := widgets.NewButton("", theme.MoreHorizontalIcon(), widget.LowImportance, nil)
	more.OnTapped = func() {
		v.env.Dialogs.ShowMenu(v.menu(), fyne.CurrentApp().Driver().AbsolutePositionForObject(more).AddXY(0, more.Size().Height))
	}
	box := func(width float32, choice fyne.CanvasObject) fyne.CanvasObject {
		f.boxes[choice] = widgets.FixedWidth(width, choice)
		return f.boxes[choice]
	}
	const leastSearch, wide, usual, short = 150, 122, 106, 100
	f.root = widgets.Toolbar(leastSearch, f.search,
		box(wide, f.source), box(short, f.uid), box(wide, f.priority), box(short, f.tag), box(usual, f.days), f.unread, f.starred, more)
	f.reset()
	return f
}

func (f *filterBar) reset() {
	f.search.Text = ""
	f.search.Refresh()
	f.days.Set(0, widgets.Option[int]{Label: i18n.T("Any time")}, widgets.Option[int]{Label: i18n.T("Today"), Value: 1},
		widgets.Option[int]{Label: i18n.Tf("%d days", 7), Value: 7}, widgets.Option[int]{Label: i18n.Tf("%d days", 30), Value: 30})
	f.unread.Set(false)
	f.starred.Set(false)
	f.set(store.Query{})
}

// narrow adds the filters to a query.
func (f *filterBar) narrow(q store.Query) store.Query {
	q.Source, q.UID, q.Tag, q.MinPriority = cmp.Or(q.Source, f.source.Value()), f.uid.Value(), f.tag.Value(), f.priority.Value()
	q.Unread, q.Starred = f.unread.Checked, f.starred.Checked
	if days := f.days.Value(); days > 0 {
		q.Since = view.Midnight(time.Now()).AddDate(0, 0, 1-days)
	}
	if q.Words = strings.TrimSpace(f.search.Text); q.Words != "" {
		labels := map[string]string{}
		for _, app := range f.inbox.env.State.Config().Apps {
			labels[app.App] = app.Label
		}
		q.Labels = store.LabelsOf(labels)
	}
	return q
}

func (f *filterBar) readValues() {
	const offered = 100
	env := f.inbox.env
	view.Read(env.Runner, &f.job, func(ctx context.Context) (filterValues, error) {
		var n filterValues
		var errs [5]error
		n.sources, errs[0] = env.Store.Sources(ctx)
		n.uids, errs[1] = env.Store.UIDs(ctx, offered)
		n.tags, errs[2] = env.Store.Tags(ctx, offered)
		n.priorities, errs[3] = env.Store.Priorities(ctx)
		starred, err := env.Store.Count(ctx, store.Selection{Query: store.Query{Starred: true}})
		n.starred, errs[4] = starred > 0, err
		return n, errors.Join(errs[:]...)
	}, func(n filterValues) {
		f.values = n
		f.set(f.narrow(store.Query{}))
	})
}

// set fills the drop-down lists, and chooses the query's values in them.
func (f *filterBar) set(q store.Query) {
	asIs := func(name string) string { return name }
	setOptions(f.source, q.Source, i18n.T("Any source"), f.values.sources, f.inbox.env.State.SourceLabel)
	setOptions(f.uid, q.UID, i18n.T("Any uid"), f.values.uids, asIs)
	setOptions(f.tag, q.Tag, i18n.T("Any tag"), f.values.tags, asIs)
	above := f.values.priorities[min(1, len(f.values.priorities)):] // the lowest would let all pass
	setOptions(f.priority, q.MinPriority, i18n.T("Any priority"), above, priorityAndUp)
	f.showUseful()
}

func priorityAndUp(priority int) string {
	name, _ := view.PriorityName(priority)
	if priority >= store.PriorityUrgent {
		return name
	}
	return i18n.Tf("%s and up", name)
}

func setOptions[T comparable](choice *widgets.Choice[T], value T, anyLabel string, values []T, label func(T) string) {
	var unset T
	if value != unset && !slices.Contains(values, value) {
		values = append(slices.Clip(values), value)
	}
	options := []widgets.Option[T]{{Label: anyLabel}}
	for _, value := range values {
		options = append(options, widgets.Option[T]{Label: text.Short(label(value), 40), Value: value})
	}
	choice.Set(value, options...)
}

// showUseful hides each filter that has one choice, unless it is in use.
func (f *filterBar) showUseful() {
	v, changed := f.inbox, false
	show := func(filter fyne.CanvasObject, useful bool) {
		changed = changed || useful != filter.Visible()
		widgets.SetVisible(filter, useful)
	}
	show(f.boxes[f.source], v.scope.Source == "" && (len(f.values.sources) > 1 || f.source.Value() != ""))
	show(f.boxes[f.uid], len(f.values.uids) > 0 && v.env.State.HasProducts() || f.uid.Value() != "")
	show(f.boxes[f.tag], len(f.tag.Options) > 1)
	show(f.boxes[f.priority], len(f.priority.Options) > 1)
	show(f.starred, f.values.starred || f.starred.Checked)
	if changed && v.root != nil {
		v.relayout()
	}
}

// leftFilter reports whether what the user did to a listed message has made it fail the query.
func leftFilter(q store.Query, m *store.Message) bool {
	return q.Unread && !m.Unread || q.Starred && !m.Starred
}
