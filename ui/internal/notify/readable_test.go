package notify

import (
	"bytes"
	"image"
	"image/png"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestAToastShowsValuesOrAPictureAndNeverAnID(t *testing.T) {
	var picture bytes.Buffer
	require.NoError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 9, 9))))
	backend := NewBackend(t)
	s := newScreen(t, Hub(t, backend.Source("ack = true")))
	conn := backend.Accept()
	for _, frame := range []string{`{"appname":"hall","msgid":"a","temperature":21.5}`, Frame("bell", "b")} {
		s.send(frame)
		s.pass(time.Minute)
	}
	conn.Send(picture.String())
	conn.Acks(1)
	files := engine.FilesOf(s.hub.Home(), &History(t, s.hub.Store(), store.One(3))[0])
	Await(t, "the picture", func() bool { return existingPath(files.Attachment) != "" })
	s.pass(time.Minute)
	var shown [][2]string
	for _, toast := range s.shown {
		shown = append(shown, [2]string{toast.Body, toast.Picture})
	}
	require.Equal(t, [][2]string{{"temperature: 21.5", ""}, {"bell", ""}, {"picture.png", files.Picture}}, shown)
}
