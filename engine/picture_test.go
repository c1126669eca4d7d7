package engine_test

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
)

func TestAPictureThatStoodUnderRejectedBecomesAMessage(t *testing.T) {
	var picture bytes.Buffer
	require.NoError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 9, 9))))
	backend, ctx := NewBackend(t), t.Context()
	h := Home(t, backend.Source("ack = true"))
	db := Must(store.Open(ctx, h.Database()))(t)
	require.NoError(t, db.Update(ctx, func(tx *store.Tx) error {
		return tx.Reject([]store.Rejection{{Source: "office", Reason: frame.ReasonNotUTF8, Input: picture.String(), Envelope: "{}", Count: 1}})
	}))
	require.NoError(t, db.Close())

	hub := Start(t, engine.Options{Home: h})
	conn := backend.Accept()
	conn.Send(picture.String())
	conn.Acks(1)
	messages := History(t, hub.Store(), store.Query{})
	require.Len(t, messages, 1, "the replay is a repeat")
	require.Empty(t, Must(hub.Store().Rejections(ctx))(t))

	files := engine.FilesOf(h, &messages[0])
	Await(t, "the picture's file", func() bool {
		_, err := os.Stat(files.Attachment)
		return err == nil
	})
	require.FileExists(t, files.Picture)
	require.NoError(t, os.Remove(files.Attachment), "as when the cache is full")
	require.NoError(t, engine.OpFetch.Do(ctx, hub, messages[0].Seq))
	require.Equal(t, picture.Bytes(), Must(os.ReadFile(files.Attachment))(t))
}
