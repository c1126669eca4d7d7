package enginetest

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Backend is a WebSocket server whose connections the test takes one by one.
type Backend struct {
	*httptest.Server
	t        testing.TB
	accepted chan *Conn
}

// NewBackend starts a backend.
func NewBackend(t testing.TB) *Backend {
	t.Helper()
	b := UnstartedBackend(t)
	b.Start()
	return b
}

// UnstartedBackend is for a test that changes the server first.
func UnstartedBackend(t testing.TB) *Backend {
	t.Helper()
	b := &Backend{t: t, accepted: make(chan *Conn, 1024)}
	b.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		upgrader := websocket.Upgrader{EnableCompression: true}
		if conn, err := upgrader.Upgrade(w, r, nil); err == nil {
			conn.EnableWriteCompression(false)
			// gorilla's own pong has a deadline, and missing it under back-pressure fails all later writes.
			conn.SetPingHandler(func(data string) error {
				_ = conn.WriteControl(websocket.PongMessage, []byte(data), time.Time{}) // the reader finds out
				return nil
			})
			b.accepted <- &Conn{Conn: conn, Request: r, t: t}
		}
	}))
	b.Config.ErrorLog = log.New(io.Discard, "", 0)
	t.Cleanup(b.Close)
	return b
}

// Source is the config of a source for this backend; more is further lines.
func (b *Backend) Source(more string) string {
	return Source("websocket", "ws"+strings.TrimPrefix(b.URL, "http"), more)
}

// Accept waits for the next connection.
func (b *Backend) Accept() *Conn {
	b.t.Helper()
	select {
	case conn := <-b.accepted:
		b.t.Cleanup(conn.Drop)
		return conn
	case <-time.After(Patience):
		b.t.Fatal("the hub did not connect")
		return nil
	}
}

// Conn is the backend's end of one connection. It answers pings only while it reads.
type Conn struct {
	*websocket.Conn
	Request *http.Request
	t       testing.TB
}

// Send writes text frames.
func (c *Conn) Send(frames ...string) {
	c.t.Helper()
	for _, frame := range frames {
		require.NoError(c.t, c.WriteMessage(websocket.TextMessage, []byte(frame)))
	}
}

// Read returns the next frame from the hub.
func (c *Conn) Read() string {
	c.t.Helper()
	require.NoError(c.t, c.SetReadDeadline(time.Now().Add(Patience)))
	_, frame, err := c.ReadMessage()
	require.NoError(c.t, err)
	return string(frame)
}

// Acks reads until at least n messages are acknowledged, and returns their msgids.
func (c *Conn) Acks(n int) (ids []string) {
	c.t.Helper()
	for len(ids) < n {
		ids = append(ids, AckedIDs(c.Read())...)
	}
	return ids
}

// AckedIDs returns the msgids in an ack frame.
func AckedIDs(frame string) (ids []string) {
	for _, id := range gjson.Get(frame, "messages.#.msgid").Array() {
		ids = append(ids, id.Str)
	}
	return ids
}

// Drop ends the connection without a close frame.
func (c *Conn) Drop() { _ = c.Close() }
