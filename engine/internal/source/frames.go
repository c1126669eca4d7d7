package source

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// DeliverFrame delivers the messages of a frame in pushpipe's own form, in parts,
// since one frame can hold very many. each is the template of every part, and
// last that of the final one, which is delivered even if it has no messages.
func DeliverFrame(ctx context.Context, link Link, reader *frame.Reader, text string, each, last Delivery) error {
	const partMessages = 256
	var part []store.Message
	for m, rejection := range reader.Read(text) {
		if rejection != nil {
			link.Reject(rejection)
			continue
		}
		if len(part) == partMessages {
			each.Messages, part = part, nil
			if err := link.Deliver(ctx, each); err != nil {
				return err
			}
		}
		part = append(part, m)
	}
	last.Messages = part
	return link.Deliver(ctx, last)
}
