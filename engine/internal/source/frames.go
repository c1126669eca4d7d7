package source

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// ReadFrame adds what a frame gives to last, for the caller to complete and
// deliver even if it is empty. One frame can hold very much, so all but its last
// part is delivered here.
func ReadFrame(ctx context.Context, link Link, reader *frame.Reader, text string, envelope frame.Envelope, last *Delivery) error {
	for m, rejection := range reader.Read(text, envelope) {
		if err := last.AddInParts(ctx, link, m, rejection); err != nil {
			return err
		}
	}
	return nil
}

// AddInParts is Add, but first delivers the messages and rejections so far if they are many.
func (d *Delivery) AddInParts(ctx context.Context, link Link, m store.Message, rejection *frame.Rejection) error {
	const partSize = 256
	if len(d.Messages)+len(d.Rejections) == partSize {
		if err := link.Deliver(ctx, Delivery{Messages: d.Messages, Rejections: d.Rejections}); err != nil {
			return err
		}
		d.Messages, d.Rejections = nil, nil
	}
	d.Add(m, rejection)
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
