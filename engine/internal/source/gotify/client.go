package gotify

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
)

// NewClient makes a client with the dialer's user and password, and hands its
// token to keep. If that fails, the client is deleted again.
func NewClient(ctx context.Context, d *dial.Dialer, name string, keep func(token string) error) error {
	const longestReply = 64 << 10
	s := &server{dialer: d}
	body, _ := json.Marshal(map[string]string{"name": name}) // has a JSON form
	// A request that is cancelled half-way could leave a client that nobody knows of.
	asking, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*dial.ConnectTimeout)
	defer cancel()
	reply, err := d.SendJSON(asking, http.MethodPost, s.url("client", nil), body, longestReply)
	if err != nil {
		return err
	}
	token := gjson.Get(reply.Body, "token").Str
	if token == "" {
		return errReply
	}
	if err = ctx.Err(); err == nil {
		err = keep(token)
	}
	if err != nil {
		deleting, cancel := context.WithTimeout(context.WithoutCancel(ctx), dial.ConnectTimeout)
		defer cancel()
		id := strconv.FormatInt(gjson.Get(reply.Body, "id").Int(), 10)
		_, _ = d.SendJSON(deleting, http.MethodDelete, s.url("client/"+id, nil), nil, 0) // the first error matters more
	}
	return err
}
