package sidebar

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// rowIcon takes the click on a row's arrow, which folds the row without listing it.
type rowIcon struct {
	widget.Icon
	tapped func()
}

func (i *rowIcon) Tapped(*fyne.PointEvent) { i.tapped() }

func (s *Sidebar) newRow() widgets.RowView {
	const levelIndent = 12
	var index int
	arrow := &rowIcon{tapped: func() { s.toggle(s.rows[index]) }}
	arrow.ExtendBaseWidget(arrow)
	indent, icon, avatar := canvas.NewRectangle(nil), widget.NewIcon(nil), widgets.NewAvatar(theme.IconInlineSize())
	label, muted, badge := widgets.NewCutLine("", widgets.Style{}), widget.NewIcon(theme.NewDisabledResource(view.MutedIcon)), widgets.NewLine("", widgets.Caption)
	lead := widgets.Row(0, indent, container.NewStack(arrow, icon, avatar))
	row := widgets.Row(widgets.GapMedium, lead, widgets.Grow(label), muted, badge)
	return widgets.RowView{Content: widgets.Pad(widgets.GapMedium, widgets.GapSmall+1, row), Fill: func(i int) bool {
		index = i
		n := s.rows[i]
		selected := n.rowID == s.cursor && (s.active || s.List.Focused)
		folds := len(n.children) > 0
		indent.SetMinSize(fyne.NewSize(levelIndent*float32(s.tree.depth(n)), 0))
		widgets.SetVisible(arrow, folds)
		widgets.SetVisible(avatar, !folds && n.isApp)
		widgets.SetVisible(icon, !folds && !n.isApp)
		switch {
		case s.tree.isOpen(n):
			setIcon(&arrow.Icon, theme.IconNameArrowDropDown)
		case folds:
			setIcon(&arrow.Icon, theme.IconNameMenuExpand)
		case n.isApp:
			avatar.Set(s.env.State.AppLabel(n.path), s.env.Icons.OfApp(n.path))
		default:
			setIcon(icon, icons[n.kind])
		}
		style := widgets.Style{Bold: selected || n.kind == sourceRow}
		if n.kind == sourceRow || n.kind == addRow {
			style.Color = widgets.Faint
		}
		label.Set(text.Short(n.label, 60), style)
		isMuted := n.isApp && s.env.Muting.Muted(n.path)
		widgets.SetVisible(muted, isMuted)
		count := widgets.Style{Color: widgets.Accent, Size: widgets.Small, Bold: true}
		if isMuted || s.tree.isOpen(n) {
			count.Color = widgets.Faint
		}
		badge.Set(i18n.Number(n.unread), count)
		widgets.SetVisible(badge, n.unread > 0)
		return selected
	}}
}

// icons are for the rows that neither fold nor are an app.
var icons = map[kind]fyne.ThemeIconName{
	allRow: theme.IconNameMailCompose, sourceRow: theme.IconNameStorage, topicRow: theme.IconNameFolder, addRow: theme.IconNameContentAdd,
}

// setIcon redraws only on a change.
func setIcon(icon *widget.Icon, name fyne.ThemeIconName) {
	if resource := theme.Icon(name); resource != icon.Resource {
		icon.SetResource(resource)
	}
}
