package inbox

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// Inbox is the page of messages: search and filters, above the list and the open message.
type Inbox struct {
	env           *Env
	root          *fyne.Container
	main, welcome fyne.CanvasObject
	// scope is what the sidebar has chosen, and query is that with the filters.
	scope, query store.Query

	filters   *filterBar
	list      *messageList
	detail    *detail
	panes     *panes
	selection *selection
	trash     *trash
}

// New returns an empty inbox. Call [Inbox.Restore] to fill it.
func New(env *Env) *Inbox {
	v := &Inbox{env: env, welcome: env.Welcome}
	v.filters, v.selection, v.trash = newFilterBar(v), newSelection(v), newTrash(v)
	v.list, v.detail = newMessageList(v), newDetail(v)
	v.panes = newPanes(v)
	v.main = v.panes.root
	v.welcome.Hide()
	v.root = container.NewStack(widgets.Flush(widgets.Grow(container.NewStack(v.main, v.welcome)), v.selection.bar, v.trash.bar))
	return v
}

// App returns the app whose messages are listed, or "" for all.
func (v *Inbox) App() string { return v.scope.App }

// Source returns the source given to [Inbox.ShowScope].
func (v *Inbox) Source() string { return v.scope.Source }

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
	v.filters.showUseful()
	v.list.refresh()
	v.detail.refresh()
}

// AppsChanged follows each read of the apps. It also reads the filters' values,
// which costs as much as reading the apps.
func (v *Inbox) AppsChanged() {
	v.showWelcomeIfNew()
	v.filters.readValues()
}

func (v *Inbox) showWelcomeIfNew() {
	fresh := len(v.env.State.Status().Sources) == 0 && !slices.ContainsFunc(v.env.State.Apps(), func(a store.App) bool { return a.Listed > 0 })
	if fresh != v.welcome.Visible() {
		widgets.SetVisible(v.welcome, fresh)
		widgets.SetVisible(v.main, !fresh)
		v.root.Refresh()
	}
}

// relayout must follow each change of what is shown around the list.
func (v *Inbox) relayout() {
	widgets.Relayout(v.root)
	canvas.Refresh(v.root)
}

func (v *Inbox) filterChanged() {
	v.query = v.filters.narrow(v.scope)
	v.closeDetail()
	v.list.jump(newest)
}

func (v *Inbox) filtered() bool { return v.query != v.scope }

// ShowApp lists one app's messages, or all for "".
func (v *Inbox) ShowApp(app string) { v.ShowScope("", app) }

// ShowScope is [Inbox.ShowApp] within one source, or all for "".
func (v *Inbox) ShowScope(source, app string) {
	v.scope = store.Query{Source: source, App: app}
	v.filters.showUseful()
	v.filterChanged()
}

// Restore goes back to a scope and its open message, without marking that read.
func (v *Inbox) Restore(source, app string, seq int64) {
	v.scope = store.Query{Source: source, App: app}
	v.query = v.scope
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
	v.scope, v.query = store.Query{}, store.Query{}
	v.filters.reset()
	v.open(seq)
	v.list.reveal(seq)
	v.TakeKeys()
}

// open shows a message, also where it takes the list's place, and marks it read.
func (v *Inbox) open(seq int64) {
	v.panes.setReading(true)
	v.moveTo(seq)
}

// moveTo selects one message, and marks it read if its pane is in view.
func (v *Inbox) moveTo(seq int64) {
	v.selectOnly(seq)
	v.markOpenRead()
}

func (v *Inbox) markOpenRead() {
	if v.detail.seq != 0 && v.panes.showsDetail() {
		v.markRead(v.detail.seq, true)
	}
}

// selectOnly selects one message, or none for 0, and leaves it unread.
func (v *Inbox) selectOnly(seq int64) {
	v.selection.clear()
	v.detail.show(seq)
	if seq == 0 {
		v.panes.setReading(false)
	}
	v.Redraw()
}

func (v *Inbox) closeDetail() { v.selectOnly(0) }

func (v *Inbox) markRead(seq int64, read bool) { v.markAll(only(seq), read) }

func (v *Inbox) star(seq int64, on bool) { v.starAll(only(seq), on) }

func (v *Inbox) markAll(t target, read bool) {
	v.change(t, func(m *store.Message) { m.Unread = !read }, func(ctx context.Context, part store.Selection) error {
		return engine.OpMarkSelection.Do(ctx, v.env.Hub, engine.MarkSelectionArgs{Selection: part, Read: read})
	})
}

func (v *Inbox) starAll(t target, on bool) {
	v.change(t, func(m *store.Message) { m.Starred = on }, func(ctx context.Context, part store.Selection) error {
		return engine.OpStar.Do(ctx, v.env.Hub, engine.StarArgs{Selection: part, Starred: on})
	})
}

// change edits the rows at once, and has the hub do the same to the messages.
func (v *Inbox) change(t target, ofRow func(*store.Message), do func(context.Context, store.Selection) error) {
	parts, answered := t.parts(), v.list.edit(t, ofRow)
	v.env.Runner.Change(func(ctx context.Context) error {
		defer v.env.Runner.Do(func() {
			answered()
			v.selection.recount() // some may have left the filter
		})
		for _, part := range parts {
			if err := do(ctx, part); err != nil {
				return err
			}
		}
		return nil
	})
}
