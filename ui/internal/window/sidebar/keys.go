package sidebar

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

func (s *Sidebar) typedKey(key *fyne.KeyEvent) bool {
	i := max(s.index(), 0)
	n, open := s.rows[i], s.tree.isOpen(s.rows[i])
	page := max(int(s.List.Size().Height/s.List.RowHeight())-1, 1)
	steps := map[fyne.KeyName]int{
		fyne.KeyUp: -1, fyne.KeyDown: 1, fyne.KeyPageUp: -page, fyne.KeyPageDown: page, fyne.KeyHome: -len(s.rows), fyne.KeyEnd: len(s.rows),
	}
	switch {
	case steps[key.Name] != 0:
		s.moveTo(min(max(i+steps[key.Name], 0), len(s.rows)-1))
	case key.Name == fyne.KeySpace, key.Name == fyne.KeyLeft && open, key.Name == fyne.KeyRight && !open && len(n.children) > 0:
		s.toggle(n)
	case key.Name == fyne.KeyLeft:
		if above := slices.Index(s.rows, n.parent); above >= 0 {
			s.moveTo(above)
		}
	case key.Name == fyne.KeyRight:
		s.env.Enter()
	case widgets.IsEnter(key):
		s.activate(n, s.env.Enter)
	default:
		return key.Name != fyne.KeyEscape // or Delete and the letters would act on the open message
	}
	return true
}

// typedRune goes to the next row whose name starts with what is being typed.
func (s *Sidebar) typedRune(r rune) {
	const pause = time.Second // after which a new name starts
	if r == ' ' {
		return
	}
	from := max(s.index(), 0)
	if time.Since(s.typedAt) > pause {
		s.typed, from = "", from+1
	}
	s.typed, s.typedAt = s.typed+string(unicode.ToLower(r)), time.Now()
	for step := range s.rows {
		if i := (from + step) % len(s.rows); strings.HasPrefix(s.rows[i].order, s.typed) {
			s.moveTo(i)
			return
		}
	}
}
