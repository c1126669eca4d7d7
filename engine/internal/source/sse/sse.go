// Package sse is the source for a stream of Server-Sent Events.
package sse

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"mime"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var errNoEvents = problem.New("The reply is no stream of events", "Check the URL and the kind of source.")

// ContentType is that of a stream of events.
const ContentType = "text/event-stream"

// A checkpoint is the last event's id after this, since an id can be set back to nothing.
const idPrefix = "id:"

const (
	// The bounds of a server's retry field.
	shortestRetry = 100 * time.Millisecond
	longestRetry  = 5 * time.Minute
	// Without that field, requests begin at least this far apart.
	requestEvery = time.Second
)

type server struct {
	dialer    *dial.Dialer
	connected bool
	retry     time.Duration // what the server has last asked for, if anything
}

// New returns the source.
func New(d *dial.Dialer) source.Source { return &server{dialer: d} }

func (s *server) connect(ctx context.Context, link source.Link) (*http.Response, error) {
	dialer := *s.dialer // the next request fills the placeholders anew
	own := &dialer.Source
	lastID := strings.TrimPrefix(link.Checkpoint(), idPrefix)
	dialer.Values.Cursor = lastID
	headers := map[string]string{"Accept": ContentType, "Cache-Control": "no-cache"}
	if lastID != "" && httpguts.ValidHeaderFieldValue(lastID) {
		headers["Last-Event-ID"] = lastID
	}
	maps.Copy(headers, own.Headers)
	own.Headers = headers
	// We cannot ping, and a needless reconnect can lose what the server does not keep.
	dialer.NoReadTimeout = own.Heartbeat == ""
	return dialer.Get(ctx, dialer.URL())
}

// Run takes replies that end in good order as one connection: many servers end each on purpose.
func (s *server) Run(ctx context.Context, link source.Link) error {
	frames := frame.NewReader(s.dialer.Source)
	for first := true; ; first = false {
		began := time.Now()
		hadEvent, err := s.readReply(ctx, link, frames)
		if err != nil && !first && dial.Explain(err).Refused {
			return dial.ErrClosed.With(dial.Explain(err).Detail) // the next attempt gets a fresh token
		}
		if err != nil {
			return err
		}
		pause := cmp.Or(s.retry, requestEvery-time.Since(began))
		if first && !hadEvent && s.retry == 0 && pause > 0 {
			return dial.ExplainEnd(io.EOF) // nothing shows that this server ever sends
		}
		// A test keeps no checkpoint, so it would get the same events again.
		if link.Trial() {
			pause = longestRetry
		}
		if !wait.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}

// readReply makes one request. It has no error if the server has ended its reply in good order.
func (s *server) readReply(ctx context.Context, link source.Link, frames *frame.Reader) (hadEvent bool, err error) {
	response, err := s.connect(ctx, link)
	if err != nil {
		return false, err
	}
	defer response.Body.Close()
	if kind, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type")); kind != ContentType {
		return false, errNoEvents.With(kind)
	}
	if !s.connected {
		s.connected = true
		link.Connected(nil)
	}
	events := newReader(response.Body)
	for {
		e, err := events.next()
		if events.hasRetry {
			s.retry = min(max(events.retry, shortestRetry), longestRetry)
		}
		if errors.Is(err, io.EOF) {
			return hadEvent, nil
		}
		if err != nil {
			return hadEvent, dial.ExplainEnd(err).Waiting(s.retry)
		}
		hadEvent = true
		if err := s.deliver(ctx, link, frames, e); err != nil {
			return hadEvent, err
		}
	}
}

func (s *server) deliver(ctx context.Context, link source.Link, frames *frame.Reader, e event) error {
	var d source.Delivery
	if e.hasID && len(e.id) <= store.MaxKeyPart {
		d.Checkpoint = idPrefix + e.id
	}
	data, kind := string(e.data), cmp.Or(e.kind, "message")
	if s.dialer.Trace != nil {
		s.dialer.Trace(false, kind+": "+data)
	}
	unwanted := s.dialer.Source.Subject != "" && s.dialer.Source.Subject != kind || frames.TakesEvent(kind)
	if e.cut {
		d.Add(store.Message{}, frame.RejectStart(frame.ReasonHugeFrame, data))
	}
	if e.cut || unwanted || frame.KeepAliveWord(kind) && frame.IsBookkeeping(data) {
		return link.Deliver(ctx, d)
	}
	envelope := frame.Envelope{Carried: true, ID: e.id}
	if kind != "message" {
		envelope.App = kind
	}
	if err := source.ReadFrame(ctx, link, frames, data, envelope, &d); err != nil {
		return err
	}
	return link.Deliver(ctx, d)
}
