package inbox

import (
	"context"
	"maps"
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
	drawn         store.Query // what the rows were read with
	env           *Env
	inbox         *Inbox
	root          *fyne.Container
	rows          *widgets.List
	empty         *view.Placeholder
	edits         []*rowEdit
	unseen        *newerButton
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
			row.fill(v.env, &l.items[i], v.query)
			if !l.repositioning && l.unseen.look() {
				l.unseen.recount()
			}
			if !l.repositioning && !l.job.Busy() && (l.newer && i < prefetchRows || l.older && i >= len(l.items)-prefetchRows) {
				l.reload()
			}
			return v.selection.has(l.items[i].Seq)
		}}
	}, l.clicked)
	l.rows.OnKey, l.rows.OnKeyUp, l.rows.OnRune, l.rows.OnMenu = l.typedKey, l.keyUp, l.typedRune, l.showMenu
	l.unseen = newNewerButton(l)
	l.root = container.NewStack(widgets.Pad(widgets.GapControls, widgets.GapControls, l.rows), l.empty.Container, l.unseen.root)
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
		for i := range l.items {
			if m := &l.items[i]; l.staysListed(m) {
				s.insert(m)
			}
		}
		l.setRange(s, seq, offset)
	})
}

// staysListed keeps a message in the list while it is selected, though reading it or taking its star made it fail the filter.
func (l *messageList) staysListed(m *store.Message) bool {
	v := l.inbox
	if v.selection.many {
		return v.selection.chosen.picked[m.Seq] && leftFilter(v.query, m)
	}
	return m.Seq == v.detail.seq && (v.query.Unread || v.query.Starred)
}

// jump shows the list from a message on, and then calls then.
func (l *messageList) jump(seq int64, then ...func()) {
	if l.inbox.query.Words != "" && len(l.items) == 0 {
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
	earlier := l.edits // the hub may answer them after this has read the rows
	q.Current = true
	read := func(ctx context.Context) (messageRange, error) { return readAround(ctx, env.Store, q, around) }
	view.Start(env.Runner, &l.job, read, func(s messageRange, err error) {
		l.slowSearch = q.Words != "" && time.Since(began) > slowSearchTime
		if err == nil {
			s.items = slices.DeleteFunc(s.items, func(m store.Message) bool { return l.inbox.trash.leaving[m.Seq] })
			for _, e := range slices.Concat(earlier, l.edits) {
				if e.query == l.inbox.query {
					e.apply(s.items)
				}
			}
			show(s)
		}
	})
}

func (l *messageList) setRange(s messageRange, top int64, offset float32) {
	same := func(a, b store.Message) bool {
		return a.Receipt == b.Receipt && a.Unread == b.Unread && a.Starred == b.Starred
	}
	unchanged := len(s.items) > 0 && l.drawn == l.inbox.query && slices.EqualFunc(s.items, l.items, same)
	l.messageRange, l.lines, l.drawn = s, linesOf(s.items), l.inbox.query
	defer l.unseen.recount()
	defer l.unseen.look()
	i, _ := s.index(top)
	scrolled := float32(l.lineOf(i))*l.rows.RowHeight() + offset
	if i == 0 && offset <= 0 {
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

// reveal shows the list from a message on, and says how many newer ones that leaves out of sight.
func (l *messageList) reveal(seq int64) {
	const roomForButton = 0.7 // of a row
	l.read(seq, func(s messageRange) {
		l.unseen.seen = 0
		l.setRange(s, seq, -roomForButton*l.rows.RowHeight())
	})
}

// bringIntoView reads the rows again, and scrolls no further than it must to show a message.
func (l *messageList) bringIntoView(seq int64) {
	l.read(seq, func(s messageRange) {
		top, offset := l.top()
		l.setRange(s, top, offset)
		if i, listed := l.index(seq); listed {
			l.scrollTo(i)
		}
	})
}

// firstInView returns the first item that is not cut off. There must be one.
func (l *messageList) firstInView() int {
	const slack = 0.2 // of a row: its padding
	at := int(math.Ceil(float64(l.rows.GetScrollOffset()/l.rows.RowHeight() - slack)))
	return l.lines[min(max(at, 0), len(l.lines)-1)].item
}

// rowEdit is a change that the rows show ahead of the hub.
type rowEdit struct {
	target target
	query  store.Query // of the list that target is a part of
	change func(*store.Message)
}

func (e *rowEdit) apply(items []store.Message) {
	for i := range items {
		if e.target.has(items[i].Seq) {
			e.change(&items[i])
		}
	}
}

// edit changes rows at once, and those that are read until answered is called.
func (l *messageList) edit(t target, change func(*store.Message)) (answered func()) {
	t.picked = maps.Clone(t.picked)
	e := &rowEdit{target: t, query: l.inbox.query, change: change}
	e.apply(l.items)
	l.edits = append(l.edits, e)
	l.rows.Refresh()
	return func() {
		l.edits = slices.DeleteFunc(slices.Clone(l.edits), func(other *rowEdit) bool { return other == e })
	}
}

// remove takes rows out at once, and returns the seq of their neighbour, or 0.
func (l *messageList) remove(t target) int64 {
	l.job.Stop() // a running read may bring the rows back
	goes := func(m store.Message) bool { return t.has(m.Seq) }
	i := slices.IndexFunc(l.items, goes)
	l.items = slices.DeleteFunc(l.items, goes)
	l.lines = linesOf(l.items)
	l.rows.Refresh()
	if i < 0 || len(l.items) == 0 {
		return 0
	}
	return l.items[min(i, len(l.items)-1)].Seq
}
