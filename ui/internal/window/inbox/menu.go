package inbox

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// menu acts on what the list shows.
func (v *Inbox) menu() *fyne.Menu {
	env, q, arrived := v.env, v.query, v.query
	arrived.Before = v.list.last + 1
	return fyne.NewMenu("",
		v.markAllItem(arrived),
		fyne.NewMenuItem(i18n.T("Select all"), func() { v.TypedShortcut(&fyne.ShortcutSelectAll{}) }),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.T("Export as CSV…"), func() { askToExport(env, q, csvFormat) }),
		fyne.NewMenuItem(i18n.T("Export as JSON Lines…"), func() { askToExport(env, q, jsonlFormat) }),
		fyne.NewMenuItemSeparator(),
		v.clearItem(arrived))
}

// ScopeMenuItems returns the items that act on all that [Inbox.ShowScope] would list.
// The first marks them read.
func (v *Inbox) ScopeMenuItems(source, app string) []*fyne.MenuItem {
	q := store.Query{Source: source, App: app}
	return []*fyne.MenuItem{v.markAllItem(q), v.clearItem(q)}
}

func (v *Inbox) markAllItem(q store.Query) *fyne.MenuItem {
	return fyne.NewMenuItem(i18n.T("Mark all read"), func() {
		v.list.slowSearch = false
		v.env.Runner.Change(func(ctx context.Context) error {
			return engine.OpMarkRead.Do(ctx, v.env.Hub, engine.MarkReadArgs{Query: q, Read: true})
		})
	})
}

func (v *Inbox) clearItem(q store.Query) *fyne.MenuItem {
	return fyne.NewMenuItem(i18n.T("Clear"), func() {
		v.trash.clear(q)
		v.env.ShowInbox() // with the offer to undo
	})
}

// showMenu acts on the selection, after moving that to the row if it is elsewhere.
func (l *messageList) showMenu(at int, position fyne.Position) {
	if l.lines[at].heading {
		return
	}
	v, m := l.inbox, l.items[l.lines[at].item]
	s := v.selection
	if !s.has(m.Seq) {
		v.selectOnly(m.Seq)
	}
	// A message may arrive or go while the menu is open, so each item keeps what its label says.
	chosen, read, star := s.target(), s.anyUnread(), s.anyUnstarred()
	items := []*fyne.MenuItem{
		fyne.NewMenuItem(s.markLabel(), func() { v.markAll(chosen, read) }),
		fyne.NewMenuItem(s.starLabel(), func() { v.starAll(chosen, star) }),
		fyne.NewMenuItem(i18n.T("Delete"), v.deleteSelected),
	}
	if !s.many {
		title := text.Headline(&m)
		items = append(items, fyne.NewMenuItemSeparator(), v.env.Muting.AppMenu(m.App), v.env.Muting.SilenceItem(m.App, title),
			fyne.NewMenuItem(i18n.T("App settings…"), func() { v.env.OpenAppSettings(m.App) }))
	}
	v.env.Dialogs.ShowMenu(fyne.NewMenu("", items...), position)
}
