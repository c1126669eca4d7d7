package gotify

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/url"
	"slices"
	"strconv"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

const (
	pageSize = 200 // the most that Gotify allows
	// A page ends with the message that takes it past this.
	pageBytes = 4 << 20
	// Bounds the list of applications, and what stands before a page's messages.
	maxOther = 8 << 20
)

// page lists the newest messages with ids below a bound (0 is none), oldest
// first, and says whether there may be older ones.
func (s *server) page(ctx context.Context, below int64) (page []message, more bool, err error) {
	params := url.Values{"limit": {strconv.Itoa(pageSize)}, "since": {strconv.FormatInt(below, 10)}}
	response, err := s.dialer.Get(ctx, s.url("message", params))
	if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	list, err := openList(response.Body)
	if err != nil {
		return nil, false, err
	}
	for size := 0; !more; {
		m, ok, err := nextMessage(list)
		if err != nil {
			return nil, false, dial.ErrClosed.With(err.Error())
		}
		if !ok {
			break
		}
		page = append(page, m)
		size += len(m.Raw)
		more = len(page) == pageSize || size > pageBytes
	}
	slices.SortFunc(page, func(a, b message) int { return cmp.Compare(a.id(), b.id()) })
	return page, more && page[0].id() > 1 && (below == 0 || page[0].id() < below), nil
}

// openList returns the reply from just inside its array of messages.
func openList(reply io.Reader) (*bufio.Reader, error) {
	head := json.NewDecoder(io.LimitReader(reply, maxOther))
	if start, _ := head.Token(); start != json.Delim('{') {
		return nil, errReply
	}
	for {
		key, err := head.Token()
		if key == "messages" {
			break
		}
		if err != nil || head.Decode(new(json.RawMessage)) != nil {
			return nil, errReply
		}
	}
	if start, _ := head.Token(); start != json.Delim('[') {
		return nil, errReply
	}
	return bufio.NewReader(io.MultiReader(head.Buffered(), reply)), nil
}

// nextMessage only counts brackets, so that it can pass over the rest of a
// message that is too large to hold. ok is false at the end of the list.
func nextMessage(list *bufio.Reader) (m message, ok bool, err error) {
	const startKept = 1 << 10
	var text []byte
	var depth int
	var inString, escaped, cut bool
	for {
		c, err := list.ReadByte()
		switch {
		case err != nil:
			return m, false, err
		case depth == 0 && c == ']':
			return m, false, nil
		case depth == 0 && c != '{':
			continue
		case escaped:
			escaped = false
		case inString:
			escaped, inString = c == '\\', c != '"'
		case c == '"':
			inString = true
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
		if !cut {
			text = append(text, c)
		}
		if len(text) > frame.MaxFrame {
			text, cut = slices.Clone(text[:startKept]), true
		}
		if depth == 0 {
			m = parseMessage(string(text))
			m.cut = cut
			return m, true, nil
		}
	}
}
