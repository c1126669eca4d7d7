package httplist_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

// backend numbers its notes in n. It lists them at /notes, and sends new ones to /socket and /events.
type backend struct {
	Log
	address string

	mu       sync.Mutex
	notes    []string
	requests []*http.Request // for the list
	// instead, if set, may answer a request for the list.
	instead func(w http.ResponseWriter, r *http.Request) (answered bool)
}

func newBackend(t *testing.T) *backend {
	b := &backend{}
	b.address = Serve(t, b.ServeHTTP)
	return b
}

func (b *backend) publish(payload string) { b.Append(b.record(payload)) }

// record adds a note to the list alone.
func (b *backend) record(payload string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	note := fmt.Sprintf(`{"n":%d,%s`, len(b.notes)+1, payload[1:])
	b.notes = append(b.notes, note)
	return note
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	live := b.Follow(r.Context(), b.Len())
	switch r.URL.Path {
	case "/socket":
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		go func() {
			for _, note := range live {
				_ = conn.WriteMessage(websocket.TextMessage, []byte(note))
			}
		}()
		_, _, _ = conn.ReadMessage()
	case "/events":
		w.Header().Set("Content-Type", "text/event-stream")
		_ = http.NewResponseController(w).Flush()
		for number, note := range live {
			fmt.Fprintf(w, "id: event%d\ndata: %s\n\n", number, note)
			_ = http.NewResponseController(w).Flush()
		}
	default:
		b.list(w, r)
	}
}

func (b *backend) list(w http.ResponseWriter, r *http.Request) {
	const pageSize = 100
	after, _ := strconv.Atoi(r.FormValue("after"))
	b.mu.Lock()
	b.requests = append(b.requests, r)
	instead, notes := b.instead, b.notes[min(after, len(b.notes)):]
	b.mu.Unlock()
	if instead == nil || !instead(w, r) {
		fmt.Fprintf(w, "[%s]", strings.Join(notes[:min(len(notes), pageSize)], ","))
	}
}

const listPath = "/notes?after={{cursor}}"

func (b *backend) polled(path string) config.Source {
	return config.Source{Kind: config.HTTP, URL: b.address + path, Every: "50ms", Fields: config.Fields{Cursor: "n"}}
}

func (b *backend) followed(path string) config.Source {
	return config.Source{Kind: config.WebSocket, URL: b.address + "/socket", MissedURL: b.address + path, Fields: config.Fields{Cursor: "n"}}
}

func describe(source func(*backend, string) config.Source) func(*testing.T) Server {
	return func(t *testing.T) Server {
		b, other := newBackend(t), newBackend(t)
		return Server{
			Stream:    Stream{Source: source(b, listPath), Publish: b.publish},
			Retention: Always, NeedsMsgID: true,
			Aliases: []config.Source{source(b, listPath+"&token=new")},
			Other:   &Stream{Source: source(other, listPath), Publish: other.publish},
		}
	}
}

func TestSuiteHTTP(t *testing.T)      { RunSuite(t, describe((*backend).polled)) }
func TestSuiteMissedURL(t *testing.T) { RunSuite(t, describe((*backend).followed)) }

func TestSuiteMissedURLBesideACheckpoint(t *testing.T) {
	RunScenarios(t, describe(func(b *backend, path string) config.Source {
		s := b.followed(path)
		s.Kind, s.URL = config.SSE, b.address+"/events"
		return s
	}), "Absence", "Kill")
}
