package httplist

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// page is what a reply has held.
type page struct {
	messages, rejections int
	first, last          string // cursors
	atLast               int    // how many elements in a row have the last cursor
	disordered           bool

	oldest, newest place // of the first and the last element that has one
}

// place is what shows an element's age.
type place struct {
	cursor string
	sentAt int64
}

// compare goes by the cursors, and where they have no order by the times.
func (p place) compare(other place) int {
	if order, known := compareCursors(p.cursor, other.cursor); known {
		return order
	}
	if p.sentAt == 0 || other.sentAt == 0 {
		return 0
	}
	return cmp.Compare(p.sentAt, other.sentAt)
}

func (p *page) add(at place) {
	if at == (place{}) {
		return
	}
	p.disordered = p.disordered || at.compare(p.newest) < 0
	p.oldest, p.newest = cmp.Or(p.oldest, at), at
	switch at.cursor {
	case "":
	case p.last:
		p.atLast++
	default:
		p.atLast = 1
	}
	p.first, p.last = cmp.Or(p.first, at.cursor), cmp.Or(at.cursor, p.last)
}

// deliver reads a reply like a frame, and saves its cursor with its last part.
func (l *list) deliver(ctx context.Context, reply string) (p page, err error) {
	if l.reader.ListsNothing(reply) {
		return p, nil
	}
	var d source.Delivery
	ids := arrivalIDs{}
	for m, rejection := range l.reader.Read(reply, l.envelope) {
		cursor := l.cursorOf(&m, rejection)
		p.add(place{cursor, m.SentAt})
		if rejection != nil {
			p.rejections++
			rejection.ListedAs = fmt.Sprintf("%x", sha256.Sum256([]byte(cmp.Or(rejection.Input, rejection.Excerpt))))
		} else {
			p.messages++
			m.Listed = true
		}
		if l.client.dialer.Source.Identify == config.ByArrival {
			if rejection == nil && l.reader.OwnKey(&m).MsgID == "" {
				m.MsgID = ids.next(&m, cursor)
			}
			if l.saved.hasPassed(cursor, p.atLast) {
				continue
			}
		}
		if err := d.AddInParts(ctx, l.link, m, rejection); err != nil {
			return p, err
		}
	}
	// A page that is newest first may have left older messages out, and the cursor must not pass them.
	next := l.saved
	if p.last != "" && (p.last != next.Cursor || p.atLast > next.Seen) && p.newest.compare(p.oldest) >= 0 {
		next.Cursor, next.Seen = p.last, p.atLast
		d.Checkpoint = next.String()
	}
	if len(d.Messages)+len(d.Rejections) == 0 && d.Checkpoint == "" {
		return p, nil
	}
	if err := l.link.Deliver(ctx, d); err != nil {
		return p, err
	}
	l.saved = next
	return p, nil
}

func (l *list) cursorOf(m *store.Message, rejection *frame.Rejection) string {
	cursor := l.reader.CursorOf(m, rejection)
	if len(cursor) > store.MaxKeyPart {
		return "" // no server takes it in a URL
	}
	return cursor
}

var decimal = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// compareCursors knows the order of numbers and of times. Other cursors, such as UUIDs, have none.
func compareCursors(a, b string) (order int, known bool) {
	if decimal.MatchString(a) && decimal.MatchString(b) {
		x, _ := new(big.Rat).SetString(a) // 64-bit ids do not fit a float
		y, _ := new(big.Rat).SetString(b)
		return x.Cmp(y), true
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		x, errA := time.Parse(layout, strings.Replace(a, " ", "T", 1))
		y, errB := time.Parse(layout, strings.Replace(b, " ", "T", 1))
		if errA == nil && errB == nil {
			return x.Compare(y), true
		}
	}
	return 0, false
}
