package engine_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// standIn is what the stand-ins for ntfy and Gotify share: a server under a
// sub-path, with live sockets that can be cut. Its lock is held for each request.
type standIn struct {
	sync.Mutex
	t        *testing.T
	url      string
	sockets  map[*websocket.Conn]*http.Request
	down     bool
	failures int // of the next listings
	listings int // that have succeeded
}

func (s *standIn) start(t *testing.T, handle http.HandlerFunc) {
	t.Helper()
	server := httptest.NewServer(http.StripPrefix("/sub/path", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Lock()
		defer s.Unlock()
		if s.down {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		handle(w, r)
	})))
	t.Cleanup(server.Close)
	s.t, s.url, s.sockets = t, server.URL+"/sub/path", map[*websocket.Conn]*http.Request{}
}

func (s *standIn) upgrade(w http.ResponseWriter, r *http.Request) *websocket.Conn {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return nil
	}
	s.sockets[conn] = r
	go func() {
		defer conn.Close()
		_, _, _ = conn.ReadMessage() // answers pings; both servers hang up on a data frame
	}()
	return conn
}

// locked changes the server between two requests.
func (s *standIn) locked(change func()) {
	s.Lock()
	defer s.Unlock()
	change()
}

// outage cuts every socket, and refuses requests while meanwhile runs.
func (s *standIn) outage(meanwhile func()) {
	s.locked(func() {
		for conn := range s.sockets {
			_ = conn.Close()
		}
		clear(s.sockets)
		s.down = true
	})
	meanwhile()
	s.locked(func() { s.down = false })
}

func (s *standIn) failing() bool {
	s.failures--
	return s.failures >= 0
}

func (s *standIn) awaitListings(n int) {
	s.t.Helper()
	Await(s.t, "the catch-up", func() bool {
		s.Lock()
		defer s.Unlock()
		return s.listings >= n
	})
}

// recorded returns the lines that a real server sent.
func recorded(t *testing.T, name string) []string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(data)), "\n")
}

func bodies(p *Product, n int) (all []string) {
	for range n {
		all = append(all, p.Next().Body)
	}
	return all
}
