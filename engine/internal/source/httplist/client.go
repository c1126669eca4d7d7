package httplist

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errHugePage = problem.New("A page of the list is larger than 16 MiB", "Ask for smaller pages in the list's URL.")
	errNoLogin  = problem.New("The list is on another server, which does not get the source's login",
		"Write the token's placeholder in missed_url where that server wants it.").Refusal()
)

// A reply that trickles for ever would hold the live messages back for ever.
const pageTimeout = 5 * time.Minute

// client fetches the pages of a list.
type client struct {
	dialer      dial.Dialer // a copy whose URL is the list's
	sendsCursor bool
	lacksLogin  bool // the source has one, and this server does not get it
}

func newClient(d *dial.Dialer) client {
	dialer, withheld := d.For(d.Source.ListURL())
	c := client{dialer: dialer}
	own := &c.dialer.Source
	c.lacksLogin = withheld && !fills(frame.Placeholders{Token: "x"}, own.URL)
	headers := map[string]string{}
	if c.dialer.ExtraHeader().Get("Accept") == "" {
		headers["Accept"] = "application/json, */*;q=0.5" // or Rails and Django answer with a web page
	}
	maps.Copy(headers, own.Headers)
	own.Headers = headers

	templates := strings.Join(append(slices.Collect(maps.Values(headers)), own.URL), " ")
	c.sendsCursor = fills(frame.Placeholders{Cursor: "x"}, templates)
	return c
}

// fills reports whether a template has the placeholder of one of the values.
func fills(values frame.Placeholders, template string) bool {
	return values.URL(template) != frame.Placeholders{}.URL(template)
}

// get returns the page after a cursor.
func (c *client) get(ctx context.Context, cursor string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, pageTimeout)
	defer cancel()
	c.dialer.Values.Cursor = cursor
	response, err := c.dialer.Get(ctx, c.dialer.URL())
	if err != nil {
		return "", c.explain(err)
	}
	defer response.Body.Close()
	var reply strings.Builder
	if _, err := io.Copy(&reply, io.LimitReader(response.Body, frame.MaxFrame+1)); err != nil {
		return "", dial.ExplainEnd(err)
	}
	if reply.Len() > frame.MaxFrame {
		return "", errHugePage
	}
	c.dialer.Note(false, reply.String())
	return reply.String(), nil
}

// explain returns nil for status 204, which is an empty page.
func (c *client) explain(err error) error {
	p := dial.Explain(err)
	switch {
	case errors.Is(p, dial.ErrNoContent):
		return nil
	case c.lacksLogin && (errors.Is(p, dial.ErrLogin) || errors.Is(p, dial.ErrForbidden)):
		return errNoLogin.With(p.Detail)
	}
	return p
}
