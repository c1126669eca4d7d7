package demo

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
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

// scriptFrames spreads the script over the last hours, with links to this server.
func scriptFrames(server string, now time.Time) []string {
	const apart = 23 * time.Minute
	all := frames()
	for i, frame := range all {
		sent := now.Add(-apart * time.Duration(len(all)-1-i))
		all[i] = fmt.Sprintf(`{"sent_at":%d,%s`, sent.Unix(), strings.ReplaceAll(frame[1:], "{{server}}", server))
	}
	return all
}

// chart is the picture of the weekly report.
func chart() image.Image {
	const width, height, pitch = 420, 110, 58
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{0x12, 0x3b, 0x42, 0xff}), image.Point{}, draw.Src)
	for day, gigabytes := range []int{38, 52, 45, 67, 60, 81, 88} {
		bar := image.Rect(day*pitch+18, height-gigabytes-10, day*pitch+54, height-10)
		draw.Draw(picture, bar, image.NewUniform(color.RGBA{0x3c, 0xc4, 0xb6, 0xff}), image.Point{}, draw.Src)
	}
	return picture
}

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
	host      string
	frames    []string
	server    *http.Server
	say       func(format string, args ...any)
	begin     chan struct{}
	finished  chan struct{}
	finish    sync.Once
	delivered chan struct{} // closed at the first such receipt
	receipt   sync.Once

	mu        sync.Mutex
	published int
}

func startBackend(ctx context.Context, say func(string, ...any)) (*backend, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &backend{
		host: listener.Addr().String(), say: say,
		begin: make(chan struct{}), finished: make(chan struct{}), delivered: make(chan struct{}),
	}
	b.frames = scriptFrames("http://"+b.host, time.Now())
	routes := http.NewServeMux()
	routes.Handle("/stream", b)
	routes.HandleFunc("/account", b.serveAccount)
	routes.HandleFunc("POST /receipts", b.serveReceipts)
	routes.HandleFunc("/week.png", func(w http.ResponseWriter, _ *http.Request) { _ = png.Encode(w, chart()) })
	routes.HandleFunc("POST /backup", func(http.ResponseWriter, *http.Request) { say("backend gets the button's request") })
	b.server = &http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}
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
	all, old := b.frames, b.published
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
