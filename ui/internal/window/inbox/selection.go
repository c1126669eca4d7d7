package inbox

import (
	"cmp"
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// selection is what the keys and menus act on: the open message, or many. Its bar shows for many.
type selection struct {
	inbox       *Inbox
	many        bool
	chosen      target
	anchor, end int64 // where Shift extends from, and where the keys are
	job         view.Job

	bar        *fyne.Container
	count      *widgets.Line
	mark, star *widgets.Button
	pane       *view.Placeholder // in place of the open message
}

func newSelection(v *Inbox) *selection {
	s := &selection{inbox: v, count: widgets.NewCutLine("", widgets.Strong), pane: view.NewPlaceholder("", "")}
	s.mark = widgets.NewButton("", nil, widget.LowImportance, s.toggleRead)
	s.star = widgets.NewButton("", nil, widget.LowImportance, s.toggleStar)
	remove := widgets.NewButton(i18n.T("Delete"), nil, widget.LowImportance, v.deleteSelected)
	cancel := widgets.NewButton("", theme.CancelIcon(), widget.LowImportance, func() {
		v.closeDetail()
		v.TakeKeys()
	})
	s.bar = newBar(widgets.Chosen, widgets.Grow(s.count), s.mark, s.star, remove, cancel)
	s.pane.Hide()
	return s
}

// newBar returns a hidden strip for the foot of the page.
func newBar(color fyne.ThemeColorName, parts ...fyne.CanvasObject) *fyne.Container {
	row := widgets.Pad(widgets.GapLarge, widgets.GapSmall, widgets.Row(widgets.GapTiny, parts...))
	bar := widgets.Flush(widgets.Rule(), widgets.Background(color, row))
	bar.Hide()
	return bar
}

// cursor returns the message that the arrows move from, or 0.
func (s *selection) cursor() int64 {
	if s.many {
		return s.end
	}
	return s.inbox.detail.seq
}

func (s *selection) has(seq int64) bool {
	if s.many {
		return s.chosen.has(seq)
	}
	return seq == s.inbox.detail.seq
}

func (s *selection) target() target {
	switch {
	case s.many:
		return s.chosen
	case s.inbox.detail.seq != 0:
		return only(s.inbox.detail.seq)
	}
	return target{}
}

func (s *selection) clear() {
	if s.many {
		s.job.Stop()
		s.many, s.chosen = false, target{}
		s.show()
	}
}

// span returns the listed messages from one seq to another.
func (s *selection) span(from, to int64) target {
	v := s.inbox
	t := target{span: v.query, picked: map[int64]bool{}}
	t.span.Current, t.span.After, t.span.Before = true, min(from, to)-1, max(from, to)+1
	for i := range v.list.items {
		if m := &v.list.items[i]; t.has(m.Seq) && leftFilter(v.query, m) {
			t.picked[m.Seq] = true
		}
	}
	return t
}

func (s *selection) selectAll() {
	if l := s.inbox.list; len(l.items) > 0 {
		at := cmp.Or(s.cursor(), l.items[l.firstInView()].Seq)
		s.set(s.span(oldest, l.last), at, at)
	}
}

func (s *selection) extendTo(seq int64) {
	anchor := s.anchor
	if !s.many {
		anchor = cmp.Or(s.cursor(), seq)
	}
	s.set(s.span(anchor, seq), anchor, seq)
}

func (s *selection) toggle(seq int64) {
	t := s.target()
	if t.picked == nil {
		t = only(seq)
	} else {
		t.picked[seq] = !t.has(seq)
	}
	s.set(t, seq, seq)
}

func (s *selection) set(t target, anchor, end int64) {
	if !s.many {
		s.setCount(i18n.T("Counting…"))
	}
	s.many, s.chosen, s.anchor, s.end = true, t, anchor, end
	s.inbox.detail.show(0)
	s.inbox.panes.setReading(false)
	s.show()
	s.recount()
}

func (s *selection) recount() {
	if !s.many {
		return
	}
	env, parts := s.inbox.env, s.chosen.parts()
	view.Start(env.Runner, &s.job, func(ctx context.Context) (total int64, err error) {
		for _, part := range parts {
			count, err := env.Store.Count(ctx, part)
			if err != nil {
				return 0, err
			}
			total += count
		}
		return total, nil
	}, func(total int64, err error) {
		env.Dialogs.ShowError(err)
		if total == 0 {
			s.clear()
			return
		}
		s.setCount(i18n.Tf("%s selected", i18n.Number(total)))
		s.show()
	})
}

func (s *selection) setCount(words string) {
	s.count.SetText(words)
	s.pane.Set(words, i18n.T("S stars, and U marks as read or unread."))
}

func (s *selection) show() {
	s.mark.SetLabel(s.markLabel())
	s.star.SetLabel(s.starLabel())
	widgets.SetVisible(s.bar, s.many)
	widgets.SetVisible(s.pane.Container, s.many)
	widgets.SetVisible(s.inbox.detail.root, !s.many)
	s.inbox.relayout()
	s.inbox.Redraw()
}

// includes looks only at the rows that are loaded.
func (s *selection) includes(match func(store.Message) bool) bool {
	return slices.ContainsFunc(s.inbox.list.items, func(m store.Message) bool { return s.has(m.Seq) && match(m) })
}

func (s *selection) anyUnread() bool {
	return s.includes(func(m store.Message) bool { return m.Unread })
}

func (s *selection) anyUnstarred() bool {
	return s.includes(func(m store.Message) bool { return !m.Starred })
}

func (s *selection) markLabel() string {
	if s.anyUnread() {
		return i18n.T("Mark read")
	}
	return i18n.T("Mark unread")
}

func (s *selection) starLabel() string {
	if s.anyUnstarred() {
		return i18n.T("Star")
	}
	return i18n.T("Unstar")
}

func (s *selection) toggleRead() {
	s.inbox.list.slowSearch = false
	s.inbox.markAll(s.target(), s.anyUnread())
}

func (s *selection) toggleStar() {
	s.inbox.list.slowSearch = false
	if s.many {
		s.inbox.starAll(s.chosen, s.anyUnstarred())
	} else if seq := s.cursor(); seq != 0 {
		s.inbox.star(seq, s.anyUnstarred())
	}
}
