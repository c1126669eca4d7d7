package inbox_test

import (
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"fyne.io/fyne/v2/canvas"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestAPictureInMarkdownIsShownOnceItIsLoaded(t *testing.T) {
	const width = 123
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, width, 45)))
	}))
	defer server.Close()
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, `{"appname":"cam","msgid":"a","markdown":true,"body":"<b>Door</b> ![](`+server.URL+`/a.png)"}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Sees("Door", server.Listener.Addr().String())
	require.Zero(t, requests.Load())
	u.Click("Load")
	windowtest.Find(u.User, "the picture", func(i *canvas.Image) bool { return i.Image != nil && i.Image.Bounds().Dx() == width })
	stored, err := hub.Reader().Message(t.Context(), 1)
	require.NoError(t, err)
	require.Empty(t, stored.Attachment, "products get the message as it came")
}
