package view

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

func TestIconsAreLoadedWhenDrawnAndTheCacheStaysSmall(t *testing.T) {
	h, queue, redraws := home.Home{Dir: t.TempDir()}, make(chan func(), 1), 0
	icons := NewIcons(h, NewRunner(t.Context(), func(f func()) { queue <- f }, nil, nil), func() { redraws++ })
	finish := func() {
		for icons.icons.job.Busy() {
			(<-queue)()
		}
	}
	require.Nil(t, icons.OfApp("mail"))
	finish()
	require.Zero(t, redraws)

	var encoded bytes.Buffer
	require.NoError(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 2, 2))))
	path := engine.AppIcon(h, "mail")
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, encoded.Bytes(), 0o600))
	icons.Refresh()
	finish()
	require.Equal(t, 1, redraws)

	for i := range 2 * maxIcons { // scrolling through many apps
		icons.OfApp(strconv.Itoa(i))
		finish()
		require.NotNil(t, icons.OfApp("mail"))
		require.LessOrEqual(t, len(icons.icons.recent), maxIcons+1)
	}
}

func TestAThumbnailIsSmallAndOnlyRowsStillInViewAreDecoded(t *testing.T) {
	h, queue, decoded := home.Home{Dir: t.TempDir()}, make(chan func(), 1), 0
	message := func(seq int) *store.Message {
		return &store.Message{Receipt: store.Receipt{Seq: int64(seq)}, Attachment: "https://example.com/a.png"}
	}
	var encoded bytes.Buffer
	require.NoError(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 300, 200))))
	const last = 2 * maxThumbnails
	var icons *Icons
	icons = NewIcons(h, NewRunner(t.Context(), func(f func()) { queue <- f }, nil, nil), func() { icons.Thumbnail(message(last)) })
	icons.thumbnails.read = func(path string) image.Image {
		decoded++
		return readThumbnail(path)
	}
	for seq := 1; seq <= last; seq++ {
		path := engine.FilesOf(h, message(seq)).Picture
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, encoded.Bytes(), 0o600))
		require.Nil(t, icons.Thumbnail(message(seq)))
	}
	for icons.thumbnails.job.Busy() {
		(<-queue)()
	}
	require.Equal(t, image.Rect(0, 0, thumbnailSide, thumbnailSide), icons.Thumbnail(message(last)).Bounds())
	require.Equal(t, 2, decoded, "the first that was asked for, and the one in view")
	require.Nil(t, icons.Thumbnail(&store.Message{}))
}
