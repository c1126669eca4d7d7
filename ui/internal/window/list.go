package window

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

const (
	// The list holds this many rows on each side of the reader, and reads again
	// when they come near an end. So any history scrolls alike.
	reach    = 300
	nearEdge = 100
	// A search that takes longer has scanned, and is not repeated at each change.
	scanTime = 500 * time.Millisecond

	newest = math.MaxInt64 - 1
	oldest = 1
)

// stretch is a part of the history, newest first.
type stretch struct {
	items        []store.Message
	newer, older bool // there may be more on that side
}

// readAround returns the messages on both sides of a seq.
func readAround(ctx context.Context, db *store.DB, q store.Query, seq int64) (s stretch, err error) {
	q.Detail, q.Limit = store.Preview, reach
	read := func(q store.Query) (more bool) {
		before := len(s.items)
		for m, failure := range db.Fetch(ctx, q) {
			if failure != nil {
				err = failure
				break
			}
			s.items = append(s.items, m)
		}
		return len(s.items)-before == reach
	}
	above, below := q, q
	above.After, above.OldestFirst, below.Before = seq, true, seq+1
	s.newer = read(above)
	slices.Reverse(s.items)
	s.older = read(below)
	return s, err
}

// index is the place of the first item that is no newer than seq.
func (s *stretch) index(seq int64) (int, bool) {
	return slices.BinarySearchFunc(s.items, seq, func(m store.Message, seq int64) int { return cmp.Compare(seq, m.Seq) })
}

// line is a row of the list: an item, or the heading above it.
type line struct {
	item    int
	heading bool
}

// linesOf begins a day wherever it differs from the row before: the order is that of arrival.
func linesOf(items []store.Message) (lines []line) {
	var day time.Time
	for i := range items {
		if own := midnight(time.Unix(items[i].Time(), 0)); !own.Equal(day) {
			day = own
			lines = append(lines, line{item: i, heading: true})
		}
		lines = append(lines, line{item: i})
	}
	return lines
}

// lineOf is where an item stands.
func (l *messageList) lineOf(item int) int {
	if at := slices.Index(l.lines, line{item: item}); at >= 0 {
		return at
	}
	return len(l.lines)
}

// scrollTo brings an item into view, and the first one's heading with it.
func (l *messageList) scrollTo(item int) {
	if item == 0 {
		l.rows.ScrollToTop()
	} else {
		l.rows.ScrollTo(l.lineOf(item))
	}
}

type messageList struct {
	stretch
	lines      []line
	iconsDrawn int64 // their version
	v          *messagesView
	root       *fyne.Container
	rows       *widgets.List
	empty      *placeholder
	job        job
	slowSearch bool
	placing    bool // rows are being filled at an offset that is about to change
}

func newMessageList(v *messagesView) *messageList {
	l := &messageList{v: v, empty: newPlaceholder("", "")}
	l.rows = widgets.NewList(func() int { return len(l.lines) }, func() widgets.RowView {
		row := newMessageRow()
		return widgets.RowView{Content: row.root, Fill: func(at int) bool {
			i := l.lines[at].item
			if l.lines[at].heading {
				row.fillHeading(&l.items[i])
				return false
			}
			row.fill(v.w, &l.items[i], v.query.App == "")
			if !l.placing && !l.job.busy() && (l.newer && i < nearEdge || l.older && i >= len(l.items)-nearEdge) {
				l.reload()
			}
			return l.items[i].Seq == v.detail.seq
		}}
	}, func(at int) {
		if !l.lines[at].heading {
			v.open(l.items[l.lines[at].item].Seq)
		}
	})
	l.rows.OnKey = l.typedKey
	l.root = container.NewStack(widgets.Pad(widgets.GapControls, widgets.GapControls, l.rows), l.empty.Container)
	return l
}

// top returns the first message in view and how far it is scrolled out, or
// newest if the reader is at the very top and so wants to see what arrives.
func (l *messageList) top() (seq int64, offset float32) {
	scrolled, pitch := l.rows.GetScrollOffset(), l.rows.Pitch()
	if len(l.items) == 0 || scrolled < 1 && !l.newer {
		return newest, 0
	}
	i := l.lines[min(int(scrolled/pitch), len(l.lines)-1)].item
	return l.items[i].Seq, scrolled - float32(l.lineOf(i))*pitch
}

func (l *messageList) refresh() {
	if l.job.busy() {
		l.job.next = l.refresh
	} else if !l.slowSearch {
		l.reload()
	}
}

// reload keeps the reader's place, wherever that is once the rows are read.
func (l *messageList) reload() {
	around, _ := l.top()
	l.read(around, func(s stretch) {
		seq, offset := l.top()
		// Opening a message marks it read; it must not vanish for that.
		if was, open := l.index(l.v.detail.seq); open && l.v.query.Unread {
			if i, listed := s.index(l.v.detail.seq); !listed && (i > 0 || !s.newer) && (i < len(s.items) || !s.older) {
				s.items = slices.Insert(s.items, i, l.items[was])
			}
		}
		l.place(s, seq, offset)
	})
}

// jump shows the list from a message on, and then calls then.
func (l *messageList) jump(seq int64, then ...func()) {
	if l.v.query.Search != "" && len(l.items) == 0 {
		l.empty.set(i18n.T("Searching…"), "")
	}
	l.read(seq, func(s stretch) {
		l.place(s, seq, 0)
		for _, do := range then {
			do()
		}
	})
}

func (l *messageList) read(around int64, show func(stretch)) {
	w, q, began := l.v.w, l.v.query, time.Now()
	q.Current = true
	read := func(ctx context.Context) (stretch, error) {
		s, err := readAround(ctx, w.DB, q, around)
		for i := range s.items {
			if s.items[i].Icon != "" {
				w.icons.load(engine.FilesOf(w.Home, &s.items[i]).Icon)
			}
		}
		return s, err
	}
	start(w, &l.job, read, func(s stretch, err error) {
		l.slowSearch = q.Search != "" && time.Since(began) > scanTime
		if err == nil {
			show(s)
		}
	})
}

func (l *messageList) place(s stretch, top int64, offset float32) {
	same := func(a, b store.Message) bool { return a.Receipt == b.Receipt && a.Unread == b.Unread }
	unchanged := len(s.items) > 0 && slices.EqualFunc(s.items, l.items, same)
	icons := l.v.w.icons.version.Load()
	unchanged = unchanged && icons == l.iconsDrawn
	l.stretch, l.lines, l.iconsDrawn = s, linesOf(s.items), icons
	i, _ := s.index(top)
	scrolled := float32(l.lineOf(i))*l.rows.Pitch() + offset
	if i == 0 && offset == 0 {
		scrolled = 0
	}
	if unchanged && math.Abs(float64(scrolled-l.rows.GetScrollOffset())) < 1 {
		return
	}
	l.placing = true
	l.rows.Refresh()
	l.rows.ScrollToOffset(scrolled)
	l.placing = false
	for i := range s.items {
		l.v.w.seeText(s.items[i].Title + s.items[i].Body)
	}
	widgets.Show(l.empty.Container, len(s.items) == 0)
	if l.v.filtered() {
		l.empty.set(i18n.T("Nothing matches"), i18n.T("Esc clears the search and the filters."))
	} else {
		l.empty.set(i18n.T("No messages yet"), i18n.T("They appear here as they arrive."))
	}
}

func (l *messageList) setUnread(seq int64, unread bool) {
	if i, found := l.index(seq); found {
		l.items[i].Unread = unread
	}
	l.rows.Refresh()
}

// remove takes a row out at once, and returns the seq of its neighbour, or 0.
func (l *messageList) remove(seq int64) int64 {
	l.job.stop() // it may have read the row already
	i, found := l.index(seq)
	if found {
		l.items = slices.Delete(l.items, i, i+1)
		l.lines = linesOf(l.items)
	}
	l.rows.Refresh()
	if len(l.items) == 0 {
		return 0
	}
	return l.items[min(i, len(l.items)-1)].Seq
}

// move opens the message that is so many rows from the open one, or the first in view.
func (l *messageList) move(by int) {
	if len(l.items) == 0 {
		return
	}
	i, found := l.index(l.v.detail.seq)
	i += by
	if !found {
		firstInView := int(math.Ceil(float64(l.rows.GetScrollOffset() / l.rows.Pitch())))
		i = l.lines[min(firstInView, len(l.lines)-1)].item
	}
	l.openRow(i)
}

func (l *messageList) openRow(i int) {
	i = min(max(i, 0), len(l.items)-1)
	if i >= 0 {
		l.v.open(l.items[i].Seq)
		l.scrollTo(i)
	}
}

func (l *messageList) typedKey(key *fyne.KeyEvent) bool {
	page := max(int(l.rows.Size().Height/l.rows.Pitch())-1, 1)
	switch key.Name {
	case fyne.KeyUp:
		l.move(-1)
	case fyne.KeyDown:
		l.move(1)
	case fyne.KeyPageUp:
		l.move(-page)
	case fyne.KeyPageDown:
		l.move(page)
	case fyne.KeyHome:
		l.jump(newest, func() { l.openRow(0) })
	case fyne.KeyEnd:
		l.jump(oldest, func() { l.openRow(len(l.items)) })
	case fyne.KeyReturn, fyne.KeyEnter:
		if l.v.detail.seq == 0 {
			l.move(0)
		} else {
			l.v.detail.openLink()
		}
	default:
		return false
	}
	return true
}
