package websocket_test

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"
	"github.com/tidwall/gjson"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// serveLog sends each entry after a number as the frame that render makes of it, unless that
// is empty. received gets the client's frames.
func serveLog(w http.ResponseWriter, r *http.Request, log *Log, after int, render func(int, string) string, received func(string)) {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, w.Header())
	if err != nil {
		return
	}
	defer conn.Close()
	// gorilla's own pong has a deadline, and missing it under back-pressure fails all later writes.
	conn.SetPingHandler(func(data string) error { return conn.WriteControl(websocket.PongMessage, []byte(data), time.Time{}) })
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	go func() {
		for number, entry := range log.Follow(ctx, after) {
			if frame := render(number, entry); frame != "" && conn.WriteMessage(websocket.TextMessage, []byte(frame)) != nil {
				return
			}
		}
	}()
	for {
		_, frame, err := conn.ReadMessage()
		if err != nil {
			return
		}
		received(string(frame))
	}
}

func verbatim(_ int, entry string) string { return entry }

// liveServer sends only what comes while a client is connected.
type liveServer struct{ Log }

func (s *liveServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	serveLog(w, r, &s.Log, s.Len(), verbatim, func(string) {})
}

// cursorServer has a log for each topic, and sends what follows an offset.
type cursorServer map[string]*Log

func (s cursorServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	since, _ := strconv.Atoi(r.FormValue("since"))
	withOffset := func(offset int, entry string) string {
		return fmt.Sprintf(`{"offset":%d,%s`, offset, strings.TrimPrefix(entry, "{"))
	}
	serveLog(w, r, s[r.FormValue("topic")], since, withOffset, func(string) {})
}

// ackServer replays, on each connection, all that has not been acknowledged.
type ackServer struct {
	Log
	mu    sync.Mutex
	acked map[int]bool
}

func (s *ackServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	sent := map[string][]int{} // the entries of each msgid that wait for an ack
	render := func(number int, entry string) string {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.acked[number] {
			return ""
		}
		msgid := gjson.Get(entry, "msgid").Str
		sent[msgid] = append(sent[msgid], number)
		return entry
	}
	serveLog(w, r, &s.Log, 0, render, func(frame string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, msgid := range AckedIDs(frame) {
			for _, number := range sent[msgid] {
				s.acked[number] = true
			}
		}
	})
}

func newAckServer() *ackServer { return &ackServer{acked: map[int]bool{}} }

func (s *ackServer) unacked() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.Len() - len(s.acked)
}
