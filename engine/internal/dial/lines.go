package dial

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net/url"
	"time"
)

// Lines stands in for a WebSocket that a proxy does not pass: its frames are the lines of a reply that
// never ends. It cannot be written to, and so cannot ping: the server must speak at least this often.
func (d *Dialer) Lines(ctx context.Context, target *url.URL, speaksEvery time.Duration) (*Socket, error) {
	ctx, stop := context.WithCancel(ctx)
	patient := *d
	patient.speaksEvery = speaksEvery
	response, err := patient.Get(ctx, target) //nolint:bodyclose // It ends with ctx.
	if err != nil {
		stop()
		return nil, err
	}
	lines := &lineReader{stream: bufio.NewReader(response.Body), ended: true}
	heard := &watchedConn{}
	next := func() (io.Reader, error) {
		if _, err := io.Copy(io.Discard, lines); err != nil {
			return nil, err
		}
		if _, err := lines.stream.Peek(1); err != nil {
			return nil, err
		}
		heard.heard.Store(time.Now().Unix())
		lines.ended = false
		return lines, nil
	}
	heard.heard.Store(time.Now().Unix())
	return &Socket{dialer: d, next: next, watched: heard, heartbeat: d.Source.HeartbeatEvery(), stop: stop}, nil
}

// lineReader reads up to the end of a line.
type lineReader struct {
	stream *bufio.Reader
	ended  bool
}

func (r *lineReader) Read(p []byte) (int, error) {
	if r.ended {
		return 0, io.EOF
	}
	if _, err := r.stream.Peek(1); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, ErrClosed // half a line is no frame
	} else if err != nil {
		return 0, err
	}
	ahead, _ := r.stream.Peek(min(len(p), r.stream.Buffered()))
	if end := bytes.IndexByte(ahead, '\n'); end >= 0 {
		p, r.ended = p[:end+1], true
	}
	return r.stream.Read(p)
}
