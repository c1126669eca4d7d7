package inbox

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// undoShown leaves the hub some time to spare.
const undoShown = engine.UndoTime * 2 / 3

// deletion is what one Ctrl+Z brings back.
type deletion struct {
	ids           []int64 // of the hub's trashes
	count, spared int64
	running       int   // calls that the hub has not answered
	open          int64 // the message to go back to, or 0
	undone        bool
}

// trash deletes without asking, and offers to undo it.
type trash struct {
	inbox     *Inbox
	deletions []*deletion // the latest is last
	keyDown   bool
	held      *deletion      // what the Delete key has deleted since it went down
	leaving   map[int64]bool // rows that the hub is about to delete
	expiry    *time.Timer

	bar    *fyne.Container
	words  *widgets.Line
	button *widgets.Button
}

func newTrash(v *Inbox) *trash {
	t := &trash{inbox: v, leaving: map[int64]bool{}, words: widgets.NewCutLine("", widgets.Style{})}
	t.button = widgets.NewButton(i18n.T("Undo"), theme.ContentUndoIcon(), widget.LowImportance, t.undo)
	t.bar = newBar(widgets.Notice, widgets.Grow(t.words), t.button)
	return t
}

func (v *Inbox) deleteOpen() { v.deleteSelected() }

func (v *Inbox) deleteSelected() {
	v.trash.deleteSelected(&deletion{})
	v.markOpenRead()
	v.TakeKeys()
}

// deleteKeyTyped marks nothing read, so that undoing a held key leaves all as it was.
func (t *trash) deleteKeyTyped() {
	if !t.keyDown || !slices.Contains(t.deletions, t.held) {
		t.held = &deletion{}
	}
	t.keyDown = true
	t.deleteSelected(t.held)
}

func (t *trash) deleteKeyReleased() {
	if t.keyDown {
		t.keyDown = false
		t.inbox.markOpenRead()
	}
}

func (t *trash) deleteSelected(d *deletion) {
	v := t.inbox
	chosen, open := v.selection.target(), v.detail.seq
	parts := chosen.parts()
	if len(parts) == 0 {
		return
	}
	d.open = cmp.Or(d.open, open)
	next := v.list.remove(chosen)
	if open == 0 {
		next = 0 // or a held key would go on to messages that were not selected
	}
	v.selectOnly(next)
	t.leaving[open] = true
	t.run(d, func(ctx context.Context, result *deletion) error {
		defer v.env.Runner.Do(func() { delete(t.leaving, open) })
		for _, part := range parts {
			count, err := result.add(ctx, v.env.Hub, engine.TrashArgs{Selection: part})
			result.count += count
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// clear deletes what a query matches by now, except for starred messages.
func (t *trash) clear(q store.Query) {
	env := t.inbox.env
	t.inbox.closeDetail()
	t.run(&deletion{}, func(ctx context.Context, result *deletion) (err error) {
		if q.Before == 0 {
			if q.Before, err = env.Store.LastSeq(ctx); err != nil {
				return err
			}
			q.Before++
		}
		listed, starred := q, q
		listed.Current, starred.Starred = true, true
		if result.count, err = result.add(ctx, env.Hub, engine.TrashArgs{Selection: store.Selection{Query: listed}, KeepStarred: true}); err != nil {
			return err
		}
		// Withdrawn messages go too. They had no rows, so they do not count. A filter
		// could also match an earlier revision of a message that it does not list.
		if q == (store.Query{Source: q.Source, App: q.App, Labels: q.Labels, Before: q.Before}) {
			if _, err = result.add(ctx, env.Hub, engine.TrashArgs{Selection: store.Selection{Query: q}, KeepStarred: true}); err != nil {
				return err
			}
		}
		result.spared, err = env.Store.Count(ctx, store.Selection{Query: starred})
		return err
	})
}

func (d *deletion) add(ctx context.Context, hub engine.Hub, args engine.TrashArgs) (count int64, err error) {
	trashed, err := engine.OpTrash.Call(ctx, hub, args)
	if err == nil {
		d.ids = append(d.ids, trashed.ID)
	}
	return trashed.Count, err
}

// run does work in the background, and adds its result to d.
func (t *trash) run(d *deletion, work func(ctx context.Context, result *deletion) error) {
	if !slices.Contains(t.deletions, d) {
		t.deletions = append(t.deletions, d)
	}
	d.running++
	t.show()
	runner := t.inbox.env.Runner
	runner.Change(func(ctx context.Context) error {
		var result deletion
		err := work(ctx, &result)
		runner.Do(func() { t.finish(d, result) })
		return err
	})
}

func (t *trash) finish(d *deletion, result deletion) {
	t.inbox.list.slowSearch = false
	d.running--
	d.ids = append(d.ids, result.ids...)
	d.count += result.count
	d.spared += result.spared
	if d.running == 0 && d.undone {
		t.restore(d)
	} else if d.running == 0 && d.count+d.spared == 0 {
		t.deletions = slices.DeleteFunc(t.deletions, func(other *deletion) bool { return other == d })
	}
	t.show()
}

// undo takes back the latest deletion, as soon as that is done.
func (t *trash) undo() {
	if len(t.deletions) == 0 {
		return
	}
	last := len(t.deletions) - 1
	d := t.deletions[last]
	t.deletions, d.undone = t.deletions[:last], true
	if d.running == 0 {
		t.restore(d)
	}
	t.show()
	t.inbox.TakeKeys()
}

func (t *trash) restore(d *deletion) {
	v := t.inbox
	query, cursor := v.query, v.selection.cursor()
	v.env.Runner.Change(func(ctx context.Context) error {
		var errs []error
		for _, id := range d.ids {
			errs = append(errs, engine.OpRestore.Do(ctx, v.env.Hub, id))
		}
		v.env.Runner.Do(func() {
			v.list.slowSearch = false
			if stayed := v.query == query && v.selection.cursor() == cursor; stayed && d.open != 0 {
				v.selectOnly(d.open)
				v.list.bringIntoView(d.open)
			}
		})
		return errors.Join(errs...)
	})
}

// show also starts the time to undo anew, as the hub does.
func (t *trash) show() {
	if t.expiry != nil {
		t.expiry.Stop()
	}
	t.expiry = nil
	if len(t.deletions) > 0 {
		latest := t.deletions[len(t.deletions)-1]
		t.words.SetText(latest.summary())
		widgets.SetVisible(t.button, latest.count > 0 || latest.running > 0)
		if !slices.ContainsFunc(t.deletions, func(d *deletion) bool { return d.running > 0 }) {
			t.expireLater()
		}
	}
	widgets.SetVisible(t.bar, len(t.deletions) > 0)
	t.inbox.relayout()
}

func (t *trash) expireLater() {
	var timer *time.Timer
	expire := func() {
		if t.expiry == timer {
			t.deletions = nil
			t.show()
		}
	}
	runner := t.inbox.env.Runner
	timer = time.AfterFunc(undoShown, func() { runner.Do(expire) })
	t.expiry = timer
}

func (d *deletion) summary() string {
	count := i18n.Number(d.count)
	switch {
	case d.count == 0 && d.running > 0:
		return i18n.T("Deleting…")
	case d.spared > 0:
		return i18n.Tf("%s deleted, %s starred kept", count, i18n.Number(d.spared))
	case d.count == 1:
		return i18n.T("1 message deleted")
	}
	return i18n.Tf("%s messages deleted", count)
}
