package files

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

// attachmentData fetches a message's attachment, or takes it from the payload.
func (k *Keeper) attachmentData(ctx context.Context, m *store.Message, asked bool) ([]byte, error) {
	if attachmentLink(m) != "" {
		return k.get(ctx, k.source(m), k.attachmentURL(m), maxAttachment, asked)
	}
	whole, err := k.DB.Message(ctx, m.Seq) // the queue holds no payloads
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	data := frame.Picture(whole.Payload)
	if len(data) == 0 {
		return nil, errNotThere
	}
	return data, nil
}
