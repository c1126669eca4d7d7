// Package gotify is the source for a Gotify server, which streams live messages
// and lists the stored ones in pages, newest first.
package gotify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errAppToken = problem.New("This is a Gotify application token, which can only send",
		"Create a client token under Clients in Gotify, and use that.").About("token")
	errToken = problem.New("Gotify refused the token",
		"It needs a client token, from Clients in Gotify, not an application's. One from a login expires after 7 idle days.").About("token")
	errReply = problem.New("The reply is not Gotify's", "Check the URL and the kind of source.")
)

const (
	// Ids are not always stored in their order, so a catch-up goes back a little further.
	overlap = 10
	// If the checkpoint's message is gone, ids may have been reused. Dates then
	// say what can be new, with room for a server whose clock is off.
	rescanMargin = 30 * 24 * time.Hour
)

type server struct {
	dialer *dial.Dialer
	link   source.Link
	saved  *checkpoint
	icons  map[int64]string // by application
}

// New returns the source.
func New(d *dial.Dialer) source.Source {
	d.TokenHeader = "X-Gotify-Key" // servers before 2.2 read no other
	if d.Source.User == "" {
		d.Source.Token = cmp.Or(d.Source.Token, d.URL().Query().Get("token"))
	}
	return &server{dialer: d, icons: map[int64]string{}}
}

// Base returns the server's own path, without an endpoint that was pasted with it.
func Base(path string) string {
	return strings.TrimSuffix(strings.TrimSuffix(strings.TrimRight(path, "/"), "/stream"), "/message")
}

func (s *server) url(endpoint string, params url.Values) *url.URL {
	u := s.dialer.URL()
	dial.SetPath(u, Base(u.Path)+"/"+endpoint)
	query := u.Query()
	if s.dialer.Source.Token != "" {
		query.Del("token") // it would beat the header
	}
	maps.Copy(query, params)
	u.RawQuery = query.Encode()
	return u
}

// connect explains a refusal by the token's form, since Gotify refuses all tokens in the same words.
func (s *server) connect(ctx context.Context) (*dial.Socket, error) {
	socket, err := s.dialer.Socket(ctx, s.url("stream", nil))
	if !errors.Is(err, dial.ErrLogin) || s.dialer.Source.User != "" {
		return socket, err
	}
	const oldLength = 15
	refusal, token := errToken, s.dialer.Source.Token
	if strings.HasPrefix(token, "gtfya.") || len(token) == oldLength && token[0] == 'A' {
		refusal = errAppToken
	}
	return nil, refusal.With("HTTP 401 Unauthorized").Refusal()
}

func (s *server) Run(ctx context.Context, link source.Link) error {
	socket, err := s.connect(ctx)
	if err != nil {
		return err
	}
	s.link, s.saved = link, parseCheckpoint(link.Checkpoint())
	address := s.url("", nil)
	s.saved.moveTo(address.Host + address.Path)
	follower := source.Follower{Link: link, CatchUp: s.catchUp}
	return follower.RunSocket(ctx, socket, s.live)
}

func (s *server) live(ctx context.Context, text string) error {
	return s.deliver(ctx, []message{parseMessage(text)})
}

func (s *server) deliver(ctx context.Context, page []message) error {
	var d source.Delivery
	for _, listed := range page {
		if listed.cut {
			d.Add(store.Message{}, source.Listed(frame.RejectStart(frame.ReasonHugeFrame, listed.Raw)))
			continue
		}
		for object, rejection := range frame.Objects(listed.Raw) {
			m := parseMessage(object)
			if rejection == nil && m.id() <= 0 {
				rejection = frame.Reject(frame.ReasonUnknownEvent, object)
			}
			if rejection != nil {
				d.Add(store.Message{}, source.Listed(rejection))
				continue
			}
			if err := s.ensureName(ctx, m.appID()); err != nil {
				return err
			}
			converted := m.convert(s.appName(ctx, m), s.icons[m.appID()])
			d.Add(converted, source.Listed(frame.CheckKey(converted.Key, object)))
		}
	}
	d.Checkpoint = s.saved.String()
	return s.link.Deliver(ctx, d)
}

// appName prefers the name under which the message came from an earlier address.
func (s *server) appName(ctx context.Context, m message) string {
	name := s.saved.name(m)
	for _, former := range s.saved.Former[m.appID()] {
		seen := func(id string) bool { return id != "" && s.link.Seen(ctx, store.Key{App: former, MsgID: id}) }
		if former != name && (seen(m.key()) || seen(m.alias())) {
			return former
		}
	}
	return name
}

func (s *server) ensureName(ctx context.Context, app int64) error {
	if len(s.saved.Names[app]) > 0 {
		return nil
	}
	if err := s.learnNames(ctx); err != nil {
		return err
	}
	if len(s.saved.Names[app]) == 0 { // deleted since
		s.saved.learnName(app, fmt.Sprintf("app-%d", app))
	}
	return nil
}

func (s *server) learnNames(ctx context.Context) error {
	response, err := s.dialer.Get(ctx, s.url("application", nil))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxOther))
	if err != nil {
		return dial.ErrClosed.With(err.Error())
	}
	apps := gjson.ParseBytes(body)
	if !apps.IsArray() || !gjson.ValidBytes(body) {
		return errReply
	}
	for _, app := range apps.Array() {
		if name := frame.Text(app.Get("name").Raw); name != "" {
			s.saved.learnName(app.Get("id").Int(), name)
		}
		// The default under static/ is the same for all, and so tells no app from another.
		if image := app.Get("image").Str; image != "" && !strings.HasPrefix(image, "static/") {
			icon := s.url(image, nil)
			icon.RawQuery = "" // it may be secret
			s.icons[app.Get("id").Int()] = icon.String()
		}
	}
	return nil
}

// catchUp pages back to the checkpoint, then forward again, so that messages are
// delivered oldest first with only one page in memory, however many there are.
func (s *server) catchUp(ctx context.Context) error {
	if err := s.learnNames(ctx); err != nil {
		return err
	}
	from, verified := *s.saved, false
	covered := func(m message) bool {
		if verified {
			return m.id() <= from.ID-overlap
		}
		return from.ID > 0 && m.id() <= from.ID && m.date().Before(from.Date.Add(-rescanMargin))
	}

	var bounds []int64 // one for each page that has been passed on the way back
	page, more, err := s.page(ctx, 0)
	for err == nil && len(page) > 0 {
		verified = verified || slices.ContainsFunc(page, func(m message) bool { return m.key() == from.Key })
		if !more || covered(page[0]) {
			break
		}
		bounds = append(bounds, page[len(page)-1].id()+1)
		page, more, err = s.page(ctx, page[0].id())
	}

	var newest message
	for err == nil {
		done := newest.id()
		if len(page) > 0 {
			newest = page[len(page)-1]
		}
		page = slices.DeleteFunc(page, func(m message) bool { return m.id() <= done || covered(m) })
		if err = s.deliver(ctx, page); err != nil || len(bounds) == 0 {
			break
		}
		page, _, err = s.page(ctx, bounds[len(bounds)-1])
		bounds = bounds[:len(bounds)-1]
	}
	if err != nil || newest.id() == 0 {
		return err
	}
	s.saved.ID, s.saved.Key, s.saved.Date = newest.id(), newest.key(), newest.date()
	return s.deliver(ctx, nil)
}
