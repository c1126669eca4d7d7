package notify

import (
	"image"
	"image/png"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestAToastWaitsBrieflyForItsPicture(t *testing.T) {
	release, backend, routes := make(chan struct{}), UnstartedBackend(t), http.NewServeMux()
	routes.Handle("/{$}", backend.Config.Handler)
	routes.HandleFunc("/missing.png", http.NotFound)
	routes.HandleFunc("/door.png", func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 9, 9)))
		case <-r.Context().Done():
		}
	})
	backend.Config.Handler = routes
	backend.Start()
	s := newScreen(t, Hub(t, backend.Source("ack = true")))
	conn := backend.Accept()
	conn.Send(titled("door", "with", `,"attachment":"`+backend.URL+`/door.png"`), titled("door", "without", `,"attachment":"`+backend.URL+`/missing.png"`))
	conn.Acks(2)
	s.pass(0)
	require.Empty(t, s.shown)

	close(release)
	files := engine.FilesOf(s.hub.Home(), &History(t, s.hub.Store(), store.One(1))[0])
	Await(t, "the picture", func() bool { return existingPath(files.Attachment) != "" })
	s.pass(0)
	require.Equal(t, []string{"door · with"}, s.titles())
	require.Equal(t, files.Picture, s.shown[0].Picture)

	s.pass(time.Second)
	require.Equal(t, []string{"door · with", "door · without"}, s.titles())
}
