package websocket_test

import (
	"flag"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

var backlogSize = flag.Int("backlog", 6000, "how many messages a backlog has")

// hasty sends its whole backlog at once, and is slow to read the acknowledgements.
// Like a real broker, it drops a connection at the first write that fails.
type hasty struct {
	greeting []string
	frame    string // with a number and a body
	acked    *regexp.Regexp

	reading chan struct{} // closed when it begins to

	mu      sync.Mutex
	settled map[string]bool
}

func (h *hasty) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	defer conn.Close()
	frames := append([]string(nil), h.greeting...)
	for _, n := range append(IDs(1, *backlogSize), "0") {
		if !h.settled[n] {
			frames = append(frames, fmt.Sprintf(h.frame, n, n+strings.Repeat(".", 1000)))
		}
	}
	outgoing := make(chan string, len(frames)+1)
	for _, frame := range frames {
		outgoing <- frame
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		for frame := range outgoing {
			if conn.WriteMessage(websocket.TextMessage, []byte(frame)) != nil {
				_ = conn.Close()
			}
		}
	}()
	defer func() { <-written }()
	defer close(outgoing)
	<-h.reading
	for {
		_, frame, err := conn.ReadMessage()
		if err != nil {
			return
		}
		for _, ack := range h.acked.FindAllStringSubmatch(string(frame), -1) {
			h.settled[ack[1]] = true
		}
		if string(frame) == "DISCONNECT\nreceipt:goodbye\n\n\x00" {
			outgoing <- "RECEIPT\nreceipt-id:goodbye\n\n\x00"
		}
	}
}

func TestAfterAStopInABacklogNothingComesAgain(t *testing.T) {
	for more, server := range map[string]*hasty{
		"ack = true": {frame: `{"msgid":%q,"body":%q}`, acked: regexp.MustCompile(`"msgid":"(\d+)"`)},
		stompSource: {
			greeting: []string{"CONNECTED\nversion:1.2\n\n\x00"}, frame: "MESSAGE\nack:%s\n\n%s\x00", acked: regexp.MustCompile(`^ACK\nid:(\d+)`),
		},
		"protocol = 'socket.io'": {greeting: []string{"0{}", "40{}"}, frame: `42%s["note",%q]`, acked: regexp.MustCompile(`^43(\d+)`)},
	} {
		t.Run(more, func(t *testing.T) {
			t.Parallel()
			server.settled, server.reading = map[string]bool{}, make(chan struct{})
			hub := Hub(t, Source("websocket", Serve(t, server.ServeHTTP), "appname = 'mail'\n"+more))
			Await(t, "a first message", func() bool { return hub.Status().New > 0 })
			time.AfterFunc(2*time.Second, func() { close(server.reading) })
			hub = Restart(t, hub)
			reader, count := MailReader(t, hub), 0
			for !strings.HasPrefix(reader.Next().Body, "0") {
				count++
			}
			require.Equal(t, *backlogSize, count)
			require.Zero(t, hub.Status().Repeated)
		})
	}
}

func TestAStopDoesNotWaitLongForAServerThatNeverAnswers(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn := backend.Accept()
	conn.Send(Frame("mail", "1"))
	conn.Acks(1)
	require.NoError(t, hub.Close())
	_, _, err := conn.ReadMessage()
	require.True(t, websocket.IsCloseError(err, websocket.CloseNormalClosure), err)
}

const durableHello = "client-id:desk\ndurable:true\nauto-delete:false\nx-queue-name:mine\nselector:a=1"

func TestATestOfSTOMPTakesAndLeavesNothing(t *testing.T) {
	for destination, subscribes := range map[string]bool{"/topic/news": true, "/queue/alice": false, "/amq/queue/alice": false} {
		t.Run(destination, func(t *testing.T) {
			t.Parallel()
			backend := NewBackend(t)
			checked := make(chan error, 1)
			go func() {
				checked <- Check(t, config.Source{Protocol: config.STOMP, URL: backend.URL, Subject: destination, Hello: durableHello})
			}()
			conn := backend.Accept()
			conn.Send("CONNECTED\nversion:1.2\n\n\x00")
			var said string
			for _, frame, err := conn.ReadMessage(); err == nil; _, frame, err = conn.ReadMessage() {
				said += string(frame)
			}
			require.NoError(t, <-checked)
			require.Equal(t, subscribes, strings.Contains(said, "SUBSCRIBE"), said)
			require.NotRegexp(t, "client-id|durable|auto-delete|x-queue-name", said)
			require.Contains(t, said, "selector:a=1")
		})
	}
}

func TestSTOMPSourcesOfOneDestinationKeepIDsOfTheirOwn(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	sources := func(names ...string) (text string) {
		for _, name := range names {
			text += strings.Replace(backend.Source(stompSource+"hello = 'hub:{{hub}}'\nuser = '"+name+"'\n"), "office", name, 1) + "\n"
		}
		return text
	}
	header := func(frame, name string) string {
		return regexp.MustCompile("\n" + name + ":(.*)").FindStringSubmatch(frame)[1]
	}
	h := Home(t, "")
	idsOf := func(names ...string) (ids map[string]string, hubID string) {
		Replace(t, h.Config, sources(names...))
		hub := Start(t, engine.Options{Home: h})
		defer hub.Close()
		ids = map[string]string{}
		for range names {
			conn := backend.Accept()
			conn.Send("CONNECTED\nversion:1.2\n\n\x00")
			connect := conn.Read()
			hubID = header(connect, "hub")
			ids[header(connect, "login")] = header(conn.Read(), "id")
		}
		return ids, hubID
	}
	alone, hubID := idsOf("old")
	require.Equal(t, hubID, alone["old"], "as in earlier releases")
	both, _ := idsOf("added", "old")
	require.Equal(t, hubID, both["old"])
	require.NotEqual(t, hubID, both["added"])
	renamed, _ := idsOf("added", "renamed")
	require.Equal(t, map[string]string{"added": both["added"], "renamed": hubID}, renamed)
}
