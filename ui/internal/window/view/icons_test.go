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
)

func TestIconsAreLoadedWhenDrawnAndTheCacheStaysSmall(t *testing.T) {
	h, queue, redraws := home.Home{Dir: t.TempDir()}, make(chan func(), 1), 0
	icons := NewIcons(h, NewRunner(t.Context(), func(f func()) { queue <- f }, nil, nil), func() { redraws++ })
	finish := func() {
		for icons.job.Busy() {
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
		require.LessOrEqual(t, len(icons.recent), maxIcons+1)
	}
}
