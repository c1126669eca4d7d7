// Package sse is the source for a stream of Server-Sent Events.
package sse

import (
	"cmp"
	"context"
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
	"github.com/pushpipe/pushpipe/store"
)

var errNoEvents = problem.New("The reply is no stream of events", "Check the URL and the kind of source.")

// ContentType is that of a stream of events.
const ContentType = "text/event-stream"

// A checkpoint is the last event's id after this, since an id can be set back to nothing.
const idPrefix = "id:"

type server struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source { return server{d} }

func (s server) connect(ctx context.Context, link source.Link) (*http.Response, error) {
	own := &s.dialer.Source
	lastID := strings.TrimPrefix(link.Checkpoint(), idPrefix)
	own.URL = frame.Placeholders{Token: own.Token + own.Password, Cursor: lastID, Hub: link.HubID()}.URL(own.URL)
	headers := map[string]string{"Accept": ContentType, "Cache-Control": "no-cache"}
	if lastID != "" && httpguts.ValidHeaderFieldValue(lastID) {
		headers["Last-Event-ID"] = lastID
	}
	maps.Copy(headers, own.Headers)
	own.Headers = headers
	// We cannot ping, and a needless reconnect can lose what the server does not keep.
	s.dialer.Patient = own.Heartbeat == ""
	return s.dialer.Get(ctx, s.dialer.URL())
}

func (s server) Run(ctx context.Context, link source.Link) error {
	const longestRetry = 5 * time.Minute
	response, err := s.connect(ctx, link)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if kind, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type")); kind != ContentType {
		return errNoEvents.With(kind)
	}
	link.Connected(nil)
	events, frames := newReader(response.Body), frame.NewReader(s.dialer.Source)
	for {
		e, err := events.next()
		if err != nil {
			return dial.ExplainEnd(err).Waiting(min(events.retry, longestRetry))
		}
		if err := s.deliver(ctx, link, frames, e); err != nil {
			return err
		}
	}
}

func (s server) deliver(ctx context.Context, link source.Link, frames *frame.Reader, e event) error {
	var d source.Delivery
	if e.hasID && len(e.id) <= store.MaxKeyPart {
		d.Checkpoint = idPrefix + e.id
	}
	data, kind := string(e.data), cmp.Or(e.kind, "message")
	if s.dialer.Trace != nil {
		s.dialer.Trace(false, kind+": "+data)
	}
	unwanted := s.dialer.Source.Subject != "" && s.dialer.Source.Subject != kind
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
