package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

// A reason can be a whole stack trace, of which the start says most.
const maxReason = 4 << 10

var errNotSetAside = errors.New("the message cannot be set aside now")

// sentMessage returns the message that a request names by its seq.
func (c *connection) sentMessage(ctx context.Context, r pipe.Request) (*store.Message, error) {
	if c.feed == nil {
		return nil, BadRequestError("subscribe before " + r.Op)
	}
	if r.Seq == nil {
		return nil, BadRequestError(r.Op + " needs the seq of a message")
	}
	m, err := c.feed.Sent(ctx, *r.Seq)
	if errors.Is(err, store.ErrNotFound) {
		return nil, BadRequestError(fmt.Sprintf("%s needs a message that this subscription was sent and the hub still has; %d is none", r.Op, *r.Seq))
	}
	return m, err
}

func (c *connection) setAside(ctx context.Context, r pipe.Request) error {
	ctx = context.WithoutCancel(ctx) // like an ack, it counts while the hub stops
	m, err := c.sentMessage(ctx, r)
	if _, bad := errors.AsType[BadRequestError](err); bad {
		return err
	}
	if err == nil {
		err = c.feed.SetAside(ctx, m, strings.ToValidUTF8(r.Reason[:min(len(r.Reason), maxReason)], ""))
	}
	if err != nil {
		return unavailableError{fmt.Errorf("%w: %w", errNotSetAside, err)}
	}
	return nil
}

// report runs the op without a reply, and under the seq that the message first had.
func (c *connection) report(ctx context.Context, r pipe.Request) error {
	ctx = context.WithoutCancel(ctx)
	m, err := c.sentMessage(ctx, r)
	if err != nil {
		return err
	}
	r.Seq = new(cmp.Or(m.AgainOf, m.Seq))
	_, err = c.Command(ctx, r)
	return err
}
