package sourcetest

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// StandIn is what the stand-ins for ntfy and Gotify share: a server under a
// sub-path, with live sockets that can be cut. Its lock is held for each request.
type StandIn struct {
	sync.Mutex
	T        *testing.T
	URL      string
	Sockets  map[*websocket.Conn]*http.Request
	down     bool
	Failures int // of the next listings
	Listings int // that have succeeded
}

// Start serves handle.
func (s *StandIn) Start(t *testing.T, handle http.HandlerFunc) {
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
	s.T, s.URL, s.Sockets = t, server.URL+"/sub/path", map[*websocket.Conn]*http.Request{}
}

// Upgrade takes a live socket, or returns nil.
func (s *StandIn) Upgrade(w http.ResponseWriter, r *http.Request) *websocket.Conn {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return nil
	}
	s.Sockets[conn] = r
	go func() {
		defer conn.Close()
		_, _, _ = conn.ReadMessage() // answers pings; both servers hang up on a data frame
	}()
	return conn
}

// Locked changes the server between two requests.
func (s *StandIn) Locked(change func()) {
	s.Lock()
	defer s.Unlock()
	change()
}

// Outage cuts every socket, and refuses requests while meanwhile runs.
func (s *StandIn) Outage(meanwhile func()) {
	s.Locked(func() {
		for conn := range s.Sockets {
			_ = conn.Close()
		}
		clear(s.Sockets)
		s.down = true
	})
	meanwhile()
	s.Locked(func() { s.down = false })
}

// Failing uses up one of the Failures.
func (s *StandIn) Failing() bool {
	s.Failures--
	return s.Failures >= 0
}

// AwaitListings waits until n have succeeded.
func (s *StandIn) AwaitListings(n int) {
	s.T.Helper()
	enginetest.Await(s.T, "the catch-up", func() bool {
		s.Lock()
		defer s.Unlock()
		return s.Listings >= n
	})
}
