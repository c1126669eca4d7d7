// Package httplist reads messages from an HTTP list: by itself as the kind http,
// or before the live messages of another kind, as its missed_url.
package httplist

import (
	"context"
	"encoding/json"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

var (
	errNoCursor = problem.New("The list has no cursor, so only its first page is read",
		"Name the field that the list's URL resumes from, as in fields = { cursor = \"id\" }.")
	errOrder = problem.New("The list is not oldest first, so messages can be missed",
		"Ask for ascending order in the list's URL, and check fields.cursor.")
	errIgnoresCursor = problem.New("The list ignores its cursor, so messages can be missed",
		"Check the name of the parameter that takes the cursor in the list's URL.")
	errUnreadable = problem.New("The list's reply has no message that can be read",
		"The Rejected page and `pushpipe rejected` give the reason and its cure.")
	errEndless = problem.New("The list has not ended after 1000 pages",
		"pushpipe reads on after a pause. If this goes on, check fields.cursor.").Waiting(30 * time.Second)
)

const (
	// After this many pages, live messages and the server get their turn.
	maxPages = 1000
	// No server is left alone for longer, so a later time means that the clock was set back.
	longestWait = time.Hour
)

// checkpoint is what outlives a connection.
type checkpoint struct {
	Cursor string `json:"cursor"`
	// Seen counts the elements that have this very cursor, as two in one second share a time.
	Seen int `json:"seen,omitempty"`
	// ListEnd is where the list itself had ended, if live messages have moved Cursor on before it showed one.
	ListEnd *string `json:"list_end,omitempty"`
	// RetryAt, in Unix milliseconds, keeps a Retry-After from ending with a reconnect.
	RetryAt int64 `json:"retry_at,omitempty"`
}

func (c checkpoint) String() string {
	text, _ := json.Marshal(c) // has a JSON form
	return string(text)
}

// list is one connection's reading of a list.
type list struct {
	client   client
	link     source.Link
	reader   *frame.Reader
	envelope frame.Envelope

	saved   checkpoint
	warning *problem.Problem // why the list may not bring everything
	sampled bool             // a trial has had its page
	// pageRead is called after each page that could be fetched.
	pageRead func()
}

func newList(d *dial.Dialer, link source.Link) *list {
	l := &list{client: newClient(d), link: link, reader: frame.NewReader(d.Source), pageRead: func() {}}
	_ = json.Unmarshal([]byte(link.Checkpoint()), &l.saved) // at first there is none
	if l.client.sendsCursor && d.Source.Fields.Cursor == "" {
		l.warning = errNoCursor
	}
	return l
}

// read delivers pages for as long as the cursor moves.
func (l *list) read(ctx context.Context) error {
	if l.sampled {
		return nil
	}
	defer l.rewind()
	asked := map[string]bool{}
	for range maxPages {
		from := l.saved.Cursor
		asked[from] = true
		reply, err := l.fetch(ctx)
		if err != nil {
			return err
		}
		p, err := l.deliver(ctx, reply)
		if err != nil {
			return err
		}
		circles := l.saved.Cursor != from && asked[l.saved.Cursor]
		l.judge(p, from, circles)
		l.pageRead()
		if l.link.Trial() {
			l.sampled = p.messages+p.rejections > 0
			return nil
		}
		// An error in a reply with status 200 is not the end of the list.
		if p.rejections > 0 && p.messages == 0 && p.last == "" {
			return errUnreadable
		}
		if asked[l.saved.Cursor] || !l.client.sendsCursor {
			return nil
		}
	}
	return errEndless
}

// rewind has the next reading begin at the list's own end. A list that lagged
// behind the live messages may since have gained older ones.
func (l *list) rewind() {
	if end := l.saved.ListEnd; end != nil {
		l.saved = checkpoint{Cursor: *end, RetryAt: l.saved.RetryAt}
	}
}

// judge sets the warning. An empty page proves nothing, so only a good one ends it.
func (l *list) judge(p page, from string, circles bool) {
	several := p.first != p.last
	switch {
	case p.disordered:
		l.warning = errOrder
	case !l.client.sendsCursor:
		if p.messages > 1 {
			l.warning = nil
		}
	case p.messages > 0 && p.last == "":
		l.warning = errNoCursor
	case circles, several && p.last == from:
		l.warning = errIgnoresCursor
	case several, p.last != "" && l.warning == errNoCursor:
		l.warning = nil
	}
}

// fetch gets the page after the cursor, unless the server has asked to be left alone.
func (l *list) fetch(ctx context.Context) (string, error) {
	if left := time.Until(time.UnixMilli(l.saved.RetryAt)); left > 0 && left <= longestWait {
		return "", dial.ErrRateLimit.Waiting(left)
	}
	l.saved.RetryAt = 0
	reply, err := l.client.get(ctx, l.saved.Cursor)
	if err == nil {
		return reply, nil
	}
	// The wait after a refusal is our own, and a new login must end it.
	if p := dial.Explain(err); p.Wait > 0 && !p.Refused {
		l.saved.RetryAt = time.Now().Add(p.Wait).UnixMilli()
		_ = l.link.Deliver(ctx, source.Delivery{Checkpoint: l.saved.String()}) // fails only on a stop
	}
	return "", err
}
