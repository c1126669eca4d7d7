package source

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// ReadFrame adds what a frame gives to last, for the caller to complete and
// deliver even if it is empty. One frame can hold very much, so all but its last
// part is delivered here.
func ReadFrame(ctx context.Context, link Link, reader *frame.Reader, text string, envelope frame.Envelope, last *Delivery) error {
	const partSize = 256
	for m, rejection := range reader.Read(text, envelope) {
		if len(last.Messages)+len(last.Rejections) == partSize {
			if err := link.Deliver(ctx, Delivery{Messages: last.Messages, Rejections: last.Rejections}); err != nil {
				return err
			}
			last.Messages, last.Rejections = nil, nil
		}
		last.Add(m, rejection)
	}
	return nil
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
