package engine_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// fileServer notes each request as "METHOD /path Authorization".
type fileServer struct {
	mu       sync.Mutex
	requests []string
}

func (s *fileServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	s.requests = append(s.requests, strings.Join(strings.Fields(fmt.Sprint(r.Method, " ", r.URL.Path, " ", r.Header.Get("Authorization"), " ", r.Header.Get("X-Own"), " ", string(body))), " "))
	s.mu.Unlock()
	switch r.URL.Path {
	case "/away":
		http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
	case "/stalls":
		<-r.Context().Done()
	case "/large":
		_, _ = w.Write(make([]byte, 25<<20+1))
	case "/vast.png":
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 5001, 5000)))
	case "/refuses":
		w.WriteHeader(http.StatusForbidden)
	default:
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 2000, 100)))
	}
}

func (s *fileServer) seen() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

func backendWithFiles(t *testing.T) (*Backend, *fileServer, *engine.WorkEngine) {
	t.Helper()
	backend, own, routes := UnstartedBackend(t), &fileServer{}, http.NewServeMux()
	routes.Handle("/{$}", backend.Config.Handler)
	routes.Handle("/", own)
	backend.Config.Handler = routes
	backend.Start()
	return backend, own, Hub(t, backend.Source("token = 'hush'\nack = true\nheaders = { X-Own = 'ours' }"))
}

func withFile(id int, field, link string) string {
	return fmt.Sprintf(`{"appname":"mail","msgid":%d,%q:%q}`, id, field, link)
}

func filesOf(t *testing.T, hub *engine.WorkEngine, seq int64) engine.Files {
	t.Helper()
	m := Must(hub.Store().Message(t.Context(), seq))(t)
	return engine.FilesOf(hub.Home(), &m)
}

func awaitFile(t *testing.T, path string, there bool) {
	t.Helper()
	Await(t, path, func() bool {
		_, err := os.Stat(path)
		return (err == nil) == there
	})
}

func TestOwnFilesComeOnArrivalAndOthersOnAClickWithNoLogin(t *testing.T) {
	backend, own, hub := backendWithFiles(t)
	other := &fileServer{}
	elsewhere := Serve(t, other.ServeHTTP)
	conn := backend.Accept()
	conn.Send(withFile(1, "attachment", backend.URL+"/stalls"), withFile(2, "attachment", elsewhere+"/a.png"),
		withFile(3, "attachment", backend.URL+"/away?to="+elsewhere+"/b.png"), withFile(4, "attachment", backend.URL+"/c.png"), withFile(5, "icon", backend.URL+"/i.png"))
	require.Equal(t, IDs(1, 5), MailReader(t, hub).IDs(5), "a file that stalls delays nothing")

	kept := filesOf(t, hub, 4)
	awaitFile(t, kept.Attachment, true)
	awaitFile(t, engine.AppIcon(hub.Home(), "mail"), true)
	require.Equal(t, 1000, Must(png.DecodeConfig(bytes.NewReader(Must(os.ReadFile(kept.Picture))(t))))(t).Width)
	require.Contains(t, own.seen(), "GET /c.png Bearer hush ours")
	require.Empty(t, other.seen())

	remote := engine.Remote{Home: hub.Home()}
	require.NoError(t, errors.Join(engine.OpFetch.Do(t.Context(), remote, 2), engine.OpFetch.Do(t.Context(), remote, 3)))
	require.Equal(t, []string{"GET /a.png", "GET /b.png"}, other.seen())

	require.NoError(t, engine.OpDelete.Do(t.Context(), remote, store.One(4)))
	awaitFile(t, kept.Attachment, false)
	awaitFile(t, kept.Picture, false)
	require.FileExists(t, filesOf(t, hub, 2).Picture)
}

func TestTheLimitsOnAFile(t *testing.T) {
	backend, _, hub := backendWithFiles(t)
	conn := backend.Accept()
	conn.Send(withFile(1, "attachment", backend.URL+"/large"), withFile(2, "attachment", backend.URL+"/vast.png"),
		withFile(3, "attachment", "file:///etc/passwd"), withFile(4, "attachment", backend.URL+"/stalls"))
	conn.Acks(4)
	require.ErrorContains(t, engine.OpFetch.Do(t.Context(), hub, 1), "too large")
	require.NoError(t, engine.OpFetch.Do(t.Context(), hub, 2))
	require.NoFileExists(t, filesOf(t, hub, 2).Picture, "it can be saved, and is not decoded")
	require.ErrorContains(t, engine.OpFetch.Do(t.Context(), hub, 3), "not an http or https one")
	ended, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	require.Error(t, engine.OpFetch.Do(ended, hub, 4))
}

func TestAnActionsRequestCarriesNoSecretOfOurs(t *testing.T) {
	backend, own, hub := backendWithFiles(t)
	conn := backend.Accept()
	conn.Send(fmt.Sprintf(`{"appname":"mail","msgid":1,"actions":[{"action":"http","url":"%s/door","method":"put","headers":{"X-Own":"theirs"},"body":"shut"},`+
		`{"action":"http","url":"%[1]s/refuses"},{"action":"view","url":"%[1]s/page"}]}`, backend.URL))
	require.Equal(t, "shut", MailReader(t, hub).Next().Actions[0].Body)
	require.Empty(t, own.seen())

	remote := engine.Remote{Home: hub.Home()}
	require.Equal(t, "HTTP 200 OK", Must(engine.OpAct.Call(t.Context(), remote, engine.ActArgs{Seq: 1, Action: 0}))(t))
	_, err := engine.OpAct.Call(t.Context(), remote, engine.ActArgs{Seq: 1, Action: 1})
	require.ErrorContains(t, err, "403")
	_, err = engine.OpAct.Call(t.Context(), remote, engine.ActArgs{Seq: 1, Action: 2})
	require.ErrorContains(t, err, "not found")
	require.Equal(t, []string{"PUT /door theirs shut", "POST /refuses"}, own.seen())
}
