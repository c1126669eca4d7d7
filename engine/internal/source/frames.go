package source

import (
	"context"
	"errors"
	"iter"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// DeliverFrame delivers what a frame gives, in parts, since one frame can hold
// very much. each is the template of every part. finish completes the final one,
// which is delivered even if it is empty.
func DeliverFrame(ctx context.Context, link Link, read iter.Seq2[store.Message, *frame.Rejection], each Delivery, finish func(last *Delivery)) error {
	const partSize = 256
	part := each
	for m, rejection := range read {
		if len(part.Messages)+len(part.Rejections) == partSize {
			if err := link.Deliver(ctx, part); err != nil {
				return err
			}
			part = each
		}
		part.Add(m, rejection)
	}
	finish(&part)
	return link.Deliver(ctx, part)
}

// NextFrame reads a socket's next frame. Those that cannot be read are rejected on the way.
func NextFrame(ctx context.Context, link Link, socket *dial.Socket) (string, error) {
	for {
		text, err := socket.Read()
		rejection, skipped := errors.AsType[*frame.Rejection](err)
		if !skipped {
			return text, err
		}
		if err := Reject(ctx, link, rejection); err != nil {
			return "", err
		}
	}
}
