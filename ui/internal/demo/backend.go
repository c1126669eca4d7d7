package demo

import (
	"context"
	_ "embed"
	"encoding/json"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"
	"github.com/tidwall/gjson"
)

//go:embed messages.jsonl
var script string

func frames() []string { return strings.Split(strings.TrimSpace(script), "\n") }

func apps() (names []string) {
	for _, frame := range frames() {
		names = append(names, gjson.Get(frame, "appname").Str)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

const (
	newPerConnection = 6
	pace             = 60 * time.Millisecond // slow enough to watch
)

// backend does what push backends do: each connection starts with all its recent
// messages again. It drops every connection that brought something new.
type backend struct {
	url      string
	server   *http.Server
	say      func(format string, args ...any)
	begin    chan struct{}
	finished chan struct{}
	finish   sync.Once

	mu        sync.Mutex
	published int
}

func startBackend(ctx context.Context, say func(string, ...any)) (*backend, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &backend{url: "ws://" + listener.Addr().String() + "/stream", say: say, begin: make(chan struct{}), finished: make(chan struct{})}
	b.server = &http.Server{Handler: b, ReadHeaderTimeout: time.Minute}
	go func() { _ = b.server.Serve(listener) }() // until Close
	return b, nil
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	select {
	case <-b.begin:
	case <-r.Context().Done():
		return
	}
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer conn.Close()
	fresh, err := b.push(conn)
	switch {
	case err != nil:
	case fresh > 0:
		b.say("backend  drops the connection")
	default:
		b.finish.Do(func() { close(b.finished) })
		for err == nil {
			_, _, err = conn.NextReader() // answers pings
		}
	}
}

// push returns once the hub has acknowledged every message that it sent.
func (b *backend) push(conn *websocket.Conn) (fresh int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	all, old := frames(), b.published
	b.published = min(old+newPerConnection, len(all))
	b.say("backend  connects: repeats %d, sends %d new", old, b.published-old)
	for i, frame := range all[:b.published] {
		if err := conn.WriteMessage(websocket.TextMessage, []byte(frame)); err != nil {
			return 0, err
		}
		if i >= old {
			time.Sleep(pace)
		}
	}
	for waiting := b.published; waiting > 0; {
		var ack struct {
			Messages []json.RawMessage `json:"messages"`
		}
		if err := conn.ReadJSON(&ack); err != nil {
			return 0, err
		}
		waiting -= len(ack.Messages)
	}
	return b.published - old, nil
}
