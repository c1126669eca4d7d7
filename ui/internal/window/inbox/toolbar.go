package inbox

import (
	"cmp"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

var unstarredIcon = theme.NewThemedResource(fyne.NewStaticResource("unstarred.svg", []byte(
	`<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24"><path fill-rule="evenodd" d="`+
		`M12 2L15 8.6L22 9.4L16.8 14.2L18.2 21.2L12 17.7L5.8 21.2L7.2 14.2L2 9.4L9 8.6Z`+
		`M12 6.4L10.2 10.3L6 10.8L9.1 13.6L8.3 17.7L12 15.6L15.7 17.7L14.9 13.6L18 10.8L13.8 10.3Z"/></svg>`)))

// toolbar is what can be done with the open message.
type toolbar struct {
	root                               fyne.CanvasObject
	copyText, mark, star, remove, more *widgets.Button
}

func newTool(label string, icon fyne.Resource, do func()) *widgets.Button {
	return widgets.NewButton(label, icon, widget.LowImportance, do)
}

func newToolbar(d *detail) *toolbar {
	v := d.inbox
	t := &toolbar{
		copyText: newTool("", theme.ContentCopyIcon(), d.copy),
		mark:     newTool("", theme.VisibilityIcon(), func() { v.markRead(d.seq, d.message.Unread) }),
		star:     newTool(i18n.T("Star"), unstarredIcon, func() { v.star(d.seq, !d.message.Starred) }),
		remove:   newTool("", theme.DeleteIcon(), v.deleteOpen),
	}
	t.more = newTool("", theme.MoreVerticalIcon(), func() {
		corner := fyne.CurrentApp().Driver().AbsolutePositionForObject(t.more)
		d.env.Dialogs.ShowMenu(d.menu(), corner.AddXY(0, t.more.Size().Height))
	})
	tools := widgets.Row(widgets.GapTiny, t.copyText, t.mark, t.star, widgets.Spacer(), t.remove, t.more)
	// The labels give way to the pane's width, so they must not hold it open.
	t.root = widgets.Pad(widgets.GapMedium, widgets.GapSmall, widgets.FixedWidth(0, tools))
	return t
}

// fit drops the labels that an icon can do without, as the pane gets narrow.
func (t *toolbar) fit(width float32) {
	const roomForDelete, roomForAll = 370, 410
	label := func(b *widgets.Button, words string, room float32) {
		if width < room {
			words = ""
		}
		b.SetLabel(words)
	}
	label(t.copyText, i18n.T("Copy"), roomForAll)
	label(t.remove, i18n.T("Delete"), roomForDelete)
	widgets.Relayout(t.root)
}

func (t *toolbar) fill(m *store.Message) {
	if m.Unread {
		t.mark.SetLabel(i18n.T("Mark read"))
	} else {
		t.mark.SetLabel(i18n.T("Mark unread"))
	}
	icon := fyne.Resource(unstarredIcon)
	if m.Starred {
		icon = starIcon
	}
	if icon != t.star.Icon {
		t.star.SetIcon(icon)
	}
}

// menu is about the open message's app.
func (d *detail) menu() *fyne.Menu {
	env, app := d.env, d.message.App
	// Silence looks for the text as it is stored, so it must be one line, and without a tag's emoji.
	proposed, _, _ := strings.Cut(strings.TrimSpace(text.Block(cmp.Or(strings.TrimSpace(d.selection), d.message.Title, text.Start(d.message.Body, 200)))), "\n")
	return fyne.NewMenu("",
		env.Muting.AppMenu(app),
		env.Muting.SilenceItem(app, proposed),
		fyne.NewMenuItemSeparator(),
		fyne.NewMenuItem(i18n.Tf("Settings of %s", text.Short(env.State.AppLabel(app), 20)), func() { env.OpenAppSettings(app) }))
}
