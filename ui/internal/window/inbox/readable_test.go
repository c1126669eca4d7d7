package inbox_test

import (
	"bytes"
	"image"
	"image/png"
	"testing"

	"fyne.io/fyne/v2/canvas"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestAMessageWithNoWordsIsShownByItsValuesOrItsPicture(t *testing.T) {
	var picture bytes.Buffer
	require.NoError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 77, 33))))
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn := backend.Accept()
	conn.Send(`{"appname":"hall","msgid":"a","temperature":21.5,"battery":90}`, picture.String())
	conn.Acks(2)
	u := open(t, hub)
	u.Sees("temperature: 21.5", "picture.png")

	u.Show(engine.Place{Seq: 1})
	u.Reading("a")
	u.Click("Copy")
	require.Equal(t, "temperature: 21.5\nbattery: 90", u.App.Clipboard().Content())

	u.Show(engine.Place{Seq: 2})
	u.Sees("Save…")
	windowtest.Find(u.User, "the picture", func(shown *canvas.Image) bool {
		return shown.Image != nil && shown.Image.Bounds().Dx() == 77
	})
}
