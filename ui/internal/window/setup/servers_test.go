package setup_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"
)

// standIn is an ntfy or a Gotify whose one user is alice, with the password "wonder".
type standIn struct {
	*httptest.Server
	mu      sync.Mutex
	cached  []string // ntfy: the topic of each message
	clients int      // Gotify
}

func newStandIn(t *testing.T, handle func(*standIn, http.ResponseWriter, *http.Request)) *standIn {
	t.Helper()
	s := &standIn{}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(s, w, r) }))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	t.Cleanup(s.Close)
	return s
}

func isAlice(r *http.Request) bool {
	user, password, _ := r.BasicAuth()
	return user == "alice" && password == "wonder"
}

func holdSocket(w http.ResponseWriter, r *http.Request) {
	if conn, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
		defer conn.Close()
		_, _, _ = conn.ReadMessage()
	}
}

func (s *standIn) cache(topics ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cached = append(s.cached, topics...)
}

// ntfy lets nobody read the topic "secret".
func ntfy(s *standIn, w http.ResponseWriter, r *http.Request) {
	list, endpoint, _ := strings.Cut(r.URL.Path[1:], "/")
	topics := strings.Split(list, ",")
	switch {
	case r.URL.Path == "/v1/health":
		fmt.Fprint(w, `{"healthy":true}`)
	case r.Header.Get("Authorization") != "" && !isAlice(r):
		w.WriteHeader(http.StatusUnauthorized)
	case !isAlice(r) || slices.Contains(topics, "secret"):
		w.WriteHeader(http.StatusForbidden)
	case endpoint == "ws":
		holdSocket(w, r)
	default:
		s.mu.Lock()
		defer s.mu.Unlock()
		for i, topic := range s.cached {
			if slices.Contains(topics, topic) {
				fmt.Fprintf(w, `{"id":"m%d","time":%d,"event":"message","topic":%q,"message":"hi"}`+"\n", i, time.Now().Unix(), topic)
			}
		}
	}
}

func gotify(s *standIn, w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path == "/version":
		fmt.Fprint(w, `{"buildDate":"2026"}`)
	case !isAlice(r) && r.Header.Get("X-Gotify-Key") != "Cmade":
		w.WriteHeader(http.StatusUnauthorized)
	case r.URL.Path == "/stream":
		holdSocket(w, r)
	case r.Method == http.MethodPost && r.URL.Path == "/client":
		s.addClients(1)
		fmt.Fprint(w, `{"id":7,"token":"Cmade"}`)
	case r.Method == http.MethodDelete && r.URL.Path == "/client/7":
		s.addClients(-1)
	case r.URL.Path == "/application":
		fmt.Fprint(w, `[]`)
	default:
		fmt.Fprint(w, `{"messages":[]}`)
	}
}

func (s *standIn) addClients(n int) (now int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clients += n
	return s.clients
}
