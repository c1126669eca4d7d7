package runner_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/store"
)

// connectWithAcks runs a source with ack = true, and returns the backend's end of its connection.
func connectWithAcks(tb testing.TB, stored func([]*store.Message)) *websocket.Conn {
	tb.Helper()
	conns := make(chan *websocket.Conn, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if conn, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			conns <- conn
		}
	}))
	db, err := store.Open(tb.Context(), filepath.Join(enginetest.TempDir(tb), "replay.db"))
	require.NoError(tb, err)
	log := slog.New(slog.DiscardHandler)
	in := intake.New(intake.Options{DB: db, Log: log, Now: time.Now, MapSize: 1 << 17, Stored: stored, Lost: func() {}, Failing: func(error) {}})
	s := webSocket("ws" + strings.TrimPrefix(server.URL, "http"))
	s.Ack = true
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = in.Run(ctx) })
	running.Go(func() {
		runner.New(runner.Hub{DB: db, Intake: in, Log: log, Changed: func() {}, ID: "hub"}, s).Run(ctx)
	})
	conn := <-conns
	tb.Cleanup(func() {
		_ = conn.Close()
		server.Close()
		cancel()
		running.Wait()
		_ = db.Close()
	})
	return conn
}

// wireFrames returns messages from first to before end, as a server's frames.
func wireFrames(first, end int) (wire []byte) {
	for i := first; i < end; i++ {
		text := fmt.Sprintf(`{"msgid":"%032d","appname":"mail","uid":"user%d","priority":3,"title":"The title of message %d","body":"%s"}`,
			i, i%4, i, strings.Repeat("some words ", 11))
		const lastTextFrame, twoBytesOfLength = 0x81, 126
		wire = append(append(wire, lastTextFrame, twoBytesOfLength, byte(len(text)>>8), byte(len(text))), text...)
	}
	return wire
}

// pushFrames sends n messages, and gives each frame of their acknowledgements to acked.
func pushFrames(tb testing.TB, conn *websocket.Conn, wire []byte, n int, acked func([]byte)) {
	tb.Helper()
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(func() { _, _ = conn.NetConn().Write(wire) }) // a failure also ends the read
	var ack bytes.Buffer
	for n > 0 {
		_, reader, err := conn.NextReader()
		require.NoError(tb, err)
		ack.Reset()
		_, err = ack.ReadFrom(reader)
		require.NoError(tb, err)
		n -= bytes.Count(ack.Bytes(), []byte("}")) - 1
		acked(ack.Bytes())
	}
}

func TestReplayLeavesNewMessagesAndAcksWhole(t *testing.T) {
	t.Parallel()
	const n, rounds = 1024, 3
	var kept []*store.Message // as the feeds do
	var mu sync.Mutex
	conn := connectWithAcks(t, func(fresh []*store.Message) {
		mu.Lock()
		defer mu.Unlock()
		kept = append(kept, fresh...)
	})
	id := regexp.MustCompile(`\d{32}`)
	for round := 1; round <= rounds; round++ { // each repeats all before it
		next := 0
		pushFrames(t, conn, wireFrames(0, round*n), round*n, func(ack []byte) {
			for _, acked := range id.FindAll(ack, -1) {
				require.Equal(t, fmt.Sprintf("%032d", next), string(acked))
				next++
			}
		})
		require.Equal(t, round*n, next)
	}
	mu.Lock()
	defer mu.Unlock()
	require.Len(t, kept, rounds*n)
	for i, m := range kept {
		require.Equal(t, fmt.Sprintf("%032d", i), m.MsgID)
		require.True(t, m.New())
	}
}

// BenchmarkReplay times 100,000 repeats, from the socket to their acknowledgements.
func BenchmarkReplay(b *testing.B) {
	const n = 100_000
	conn := connectWithAcks(b, func([]*store.Message) {})
	wire := wireFrames(0, n)
	pushFrames(b, conn, wire, n, func([]byte) {})
	b.ReportAllocs()
	for b.Loop() {
		pushFrames(b, conn, wire, n, func([]byte) {})
	}
}
