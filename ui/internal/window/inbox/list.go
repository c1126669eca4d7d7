package inbox

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const (
	// The list holds this many rows on each side of the scroll position, and reads again
	// when one within prefetchRows of an end is drawn. So its cost does not depend on the history's size.
	rowsPerSide  = 300
	prefetchRows = 100
	// A search that takes longer than this is not repeated at each change.
	slowSearchTime = 500 * time.Millisecond

	newest = math.MaxInt64 - 1
	oldest = 1
)

// messageRange is a part of the history, newest first.
type messageRange struct {
	items        []store.Message
	newer, older bool // there may be more on that side
}

// readAround returns the messages on both sides of a seq.
func readAround(ctx context.Context, db Store, q store.Query, seq int64) (s messageRange, err error) {
	q.Detail, q.Limit = store.Preview, rowsPerSide
	read := func(q store.Query) (more bool) {
		before := len(s.items)
		for m, failure := range db.Fetch(ctx, q) {
			if failure != nil {
				err = failure
				break
			}
			s.items = append(s.items, m)
		}
		return len(s.items)-before == rowsPerSide
	}
	above, below := q, q
	above.After, above.OldestFirst, below.Before = seq, true, seq+1
	s.newer = read(above)
	slices.Reverse(s.items)
	s.older = read(below)
	return s, err
}

// index finds the first item that is no newer than seq, and reports whether it has that seq.
func (s *messageRange) index(seq int64) (int, bool) {
	return slices.BinarySearchFunc(s.items, seq, func(m store.Message, seq int64) int { return cmp.Compare(seq, m.Seq) })
}

// line is a row of the list: an item, or the heading above it.
type line struct {
	item    int
	heading bool
}

// linesOf adds a heading wherever the day changes. Items are in order of arrival, so a day can come twice.
func linesOf(items []store.Message) (lines []line) {
	var day time.Time
	for i := range items {
		if own := view.Midnight(time.Unix(items[i].Time(), 0)); !own.Equal(day) {
			day = own
			lines = append(lines, line{item: i, heading: true})
		}
		lines = append(lines, line{item: i})
	}
	return lines
}

// lineOf returns the index of an item's line.
func (l *messageList) lineOf(item int) int {
	if at := slices.Index(l.lines, line{item: item}); at >= 0 {
		return at
	}
	return len(l.lines)
}

// scrollTo brings an item into view. For the first item, it also shows the heading.
func (l *messageList) scrollTo(item int) {
	if item == 0 {
		l.rows.ScrollToTop()
	} else {
		l.rows.ScrollTo(l.lineOf(item))
	}
}

type messageList struct {
	messageRange
	lines         []line
	env           *Env
	inbox         *Inbox
	root          *fyne.Container
	rows          *widgets.List
	empty         *view.Placeholder
	job           view.Job
	slowSearch    bool
	repositioning bool // the scroll offset is about to change, so the rows being drawn must not start a read
}

func newMessageList(v *Inbox) *messageList {
	l := &messageList{env: v.env, inbox: v, empty: view.NewPlaceholder("", "")}
	l.rows = widgets.NewList(func() int { return len(l.lines) }, func() widgets.RowView {
		row := newMessageRow()
		return widgets.RowView{Content: row.root, Fill: func(at int) bool {
			i := l.lines[at].item
			if l.lines[at].heading {
				row.fillHeading(&l.items[i])
				return false
			}
			row.fill(v.env, &l.items[i], v.query.App == "")
			if !l.repositioning && !l.job.Busy() && (l.newer && i < prefetchRows || l.older && i >= len(l.items)-prefetchRows) {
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
// newest if the list is at the very top, where it follows new messages.
func (l *messageList) top() (seq int64, offset float32) {
	scrolled, rowHeight := l.rows.GetScrollOffset(), l.rows.RowHeight()
	if len(l.items) == 0 || scrolled < 1 && !l.newer {
		return newest, 0
	}
	i := l.lines[min(int(scrolled/rowHeight), len(l.lines)-1)].item
	return l.items[i].Seq, scrolled - float32(l.lineOf(i))*rowHeight
}

func (l *messageList) refresh() {
	if l.job.Busy() {
		l.job.Then(l.refresh)
	} else if !l.slowSearch {
		l.reload()
	}
}

// reload reads the rows again, and keeps the scroll position that the list has when they arrive.
func (l *messageList) reload() {
	around, _ := l.top()
	l.read(around, func(s messageRange) {
		seq, offset := l.top()
		// Opening a message marks it read. Keep it in the list even so, while it is open.
		if was, open := l.index(l.inbox.detail.seq); open && l.inbox.query.Unread {
			if i, listed := s.index(l.inbox.detail.seq); !listed && (i > 0 || !s.newer) && (i < len(s.items) || !s.older) {
				s.items = slices.Insert(s.items, i, l.items[was])
			}
		}
		l.setRange(s, seq, offset)
	})
}

// jump shows the list from a message on, and then calls then.
func (l *messageList) jump(seq int64, then ...func()) {
	if l.inbox.query.Search != "" && len(l.items) == 0 {
		l.empty.Set(i18n.T("Searching…"), "")
	}
	l.read(seq, func(s messageRange) {
		l.setRange(s, seq, 0)
		for _, do := range then {
			do()
		}
	})
}

func (l *messageList) read(around int64, show func(messageRange)) {
	env, q, began := l.env, l.inbox.query, time.Now()
	q.Current = true
	read := func(ctx context.Context) (messageRange, error) { return readAround(ctx, env.Store, q, around) }
	view.Start(env.Runner, &l.job, read, func(s messageRange, err error) {
		l.slowSearch = q.Search != "" && time.Since(began) > slowSearchTime
		if err == nil {
			show(s)
		}
	})
}

func (l *messageList) setRange(s messageRange, top int64, offset float32) {
	same := func(a, b store.Message) bool { return a.Receipt == b.Receipt && a.Unread == b.Unread }
	unchanged := len(s.items) > 0 && slices.EqualFunc(s.items, l.items, same)
	l.messageRange, l.lines = s, linesOf(s.items)
	i, _ := s.index(top)
	scrolled := float32(l.lineOf(i))*l.rows.RowHeight() + offset
	if i == 0 && offset == 0 {
		scrolled = 0
	}
	if unchanged && math.Abs(float64(scrolled-l.rows.GetScrollOffset())) < 1 {
		return
	}
	l.repositioning = true
	l.rows.Refresh()
	l.rows.ScrollToOffset(scrolled)
	l.repositioning = false
	for i := range s.items {
		l.env.CheckFonts(s.items[i].Title + s.items[i].Body)
	}
	widgets.SetVisible(l.empty.Container, len(s.items) == 0)
	if l.inbox.filtered() {
		l.empty.Set(i18n.T("Nothing matches"), i18n.T("Esc clears the search and the filters."))
	} else {
		l.empty.Set(i18n.T("No messages yet"), i18n.T("They appear here as they arrive."))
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
	l.job.Stop() // a running read may bring the row back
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

// move opens the message this many rows below the open one. If none is open, it opens the first in view.
func (l *messageList) move(by int) {
	if len(l.items) == 0 {
		return
	}
	i, found := l.index(l.inbox.detail.seq)
	i += by
	if !found {
		firstInView := int(math.Ceil(float64(l.rows.GetScrollOffset() / l.rows.RowHeight())))
		i = l.lines[min(firstInView, len(l.lines)-1)].item
	}
	l.openRow(i)
}

func (l *messageList) openRow(i int) {
	i = min(max(i, 0), len(l.items)-1)
	if i >= 0 {
		l.inbox.open(l.items[i].Seq)
		l.scrollTo(i)
	}
}

func (l *messageList) typedKey(key *fyne.KeyEvent) bool {
	page := max(int(l.rows.Size().Height/l.rows.RowHeight())-1, 1)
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
		if l.inbox.detail.seq == 0 {
			l.move(0)
		} else {
			l.inbox.detail.openLink()
		}
	default:
		return false
	}
	return true
}
