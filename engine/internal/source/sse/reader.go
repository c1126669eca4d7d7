package sse

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// event is what a blank line ends.
type event struct {
	kind    string
	data    []byte
	hasData bool
	id      string // its own, if it has one
	hasID   bool
	cut     bool // it is larger than a frame may be, and data is its start
}

// reader reads an event stream by the rules of the WHATWG's HTML standard.
type reader struct {
	stream   *bufio.Reader
	line     []byte
	begun    bool
	afterCR  bool
	retry    time.Duration // what the server has asked for, if anything
	hasRetry bool
}

func newReader(stream io.Reader) *reader { return &reader{stream: bufio.NewReaderSize(stream, 64<<10)} }

// nextLine keeps only the start of one that is too long. It does not wait for
// the byte after a CR, which may not come for hours.
func (r *reader) nextLine() ([]byte, error) {
	r.line = r.line[:0]
	for {
		if _, err := r.stream.Peek(1); err != nil {
			return nil, err
		}
		chunk, _ := r.stream.Peek(r.stream.Buffered())
		skipped := r.afterCR && chunk[0] == '\n'
		r.afterCR = false
		if skipped {
			_, _ = r.stream.Discard(1)
			continue
		}
		end := lineEnd(chunk)
		r.line = append(r.line, chunk[:min(end, frame.MaxFrame+len("data: ")+1-len(r.line))]...)
		_, _ = r.stream.Discard(min(end+1, len(chunk)))
		if end < len(chunk) {
			r.afterCR = chunk[end] == '\r'
			return r.line, nil
		}
	}
}

func lineEnd(chunk []byte) int {
	if end := bytes.IndexByte(chunk, '\n'); end >= 0 {
		chunk = chunk[:end]
	}
	if end := bytes.IndexByte(chunk, '\r'); end >= 0 {
		return end
	}
	return len(chunk)
}

// next returns the next event that has data or an id. One that the stream's end cuts off is dropped.
func (r *reader) next() (e event, err error) {
	for {
		line, err := r.nextLine()
		if err != nil {
			return event{}, err
		}
		if !r.begun {
			r.begun, line = true, bytes.TrimPrefix(line, []byte("\ufeff"))
		}
		switch {
		case len(line) > 0:
			r.field(&e, line)
		case e.hasData || e.hasID:
			return e, nil
		default:
			e = event{}
		}
	}
}

func (r *reader) field(e *event, line []byte) {
	const keptOfCut = 1 << 10
	name, value, _ := bytes.Cut(line, []byte(":"))
	value = bytes.TrimPrefix(value, []byte(" "))
	switch string(name) {
	case "event":
		e.kind = string(value)
	case "id":
		if bytes.IndexByte(value, 0) < 0 {
			e.id, e.hasID = string(value), true
		}
	case "retry":
		if milliseconds, err := strconv.ParseUint(string(value), 10, 32); err == nil {
			r.retry, r.hasRetry = time.Duration(milliseconds)*time.Millisecond, true
		}
	case "data":
		if e.cut {
			return
		}
		if e.hasData {
			e.data = append(e.data, '\n')
		}
		e.data, e.hasData = append(e.data, value...), true
		if len(e.data) > frame.MaxFrame {
			e.data, e.cut, r.line = bytes.Clone(e.data[:keptOfCut]), true, nil
		}
	}
}
