package e2e

import (
	"bufio"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// backlog is a server that keeps messages for pushpipe and for a bare client of its own.
type backlog struct {
	source  string // pushpipe's config for it
	publish func(messages [][]byte)
	// readBare returns once the bare client has connected, and has read and acknowledged n messages.
	readBare func(n int)
}

// BenchmarkCatchUp measures from pushpipe's launch until a product has all that came while it was away.
func BenchmarkCatchUp(b *testing.B) {
	f, row := figures{}, table(b)
	kinds := map[string]func(*testing.B) backlog{"NATS": natsBacklog, "MQTT": mqttBacklog, "SSE": sseBacklog}
	row("Messages a second, medians of %d rounds\tpushpipe\tbare client\tratio\tto the plain path", rounds)
	for round := range uint64(rounds) {
		messages := workload(round, burst)
		plain := startHub(newShell(b, ""))
		f.add("plain", rate(burst, plain.push(messages, burst)))
		plain.stop()
		for name, start := range kinds {
			server := start(b)
			h := &hubContender{shell: newShell(b, server.source)}
			h.hub = h.serve()
			h.subscribe()
			Await(b, "the connection", func() bool { return h.report().Sources[0].State == engine.Connected })
			h.stop()
			server.publish(messages)
			f.add(name+" bare", rate(burst, timed(func() { server.readBare(burst) })))
			f.add(name, rate(burst, timed(func() {
				h.hub = h.serve()
				h.subscribe()
				h.read(burst)
			})))
			h.stop()
		}
	}
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		ours, bare := median(f[name]), median(f[name+" bare"])
		row("Catch-up of 100,000 through %s\t%.0f\t%.0f\t%.2f×\t%.2f×", name, ours, bare, ours/bare, ours/median(f["plain"]))
	}
}

func natsBacklog(b *testing.B) backlog {
	b.Helper()
	server := startNATS(b, "")
	return backlog{
		source:  Source("nats", "nats://"+server.url, "stream = 'PUSH'"),
		publish: func(messages [][]byte) { require.NoError(b, (&peer{natsServer: server}).send(messages...)) },
		readBare: func(n int) {
			consumer := Must(server.connect().CreateConsumer(b.Context(), "PUSH", jetstream.ConsumerConfig{Durable: "bare", MaxAckPending: -1}))(b)
			messages := Must(consumer.Messages())(b)
			defer messages.Stop()
			for range n {
				require.NoError(b, Must(messages.Next())(b).Ack())
			}
		},
	}
}

func mqttBacklog(b *testing.B) backlog {
	b.Helper()
	listener := Must(new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0"))(b)
	require.NoError(b, listener.Close())
	dir := TempDir(b)
	config := filepath.Join(dir, "mosquitto.conf")
	Replace(b, config, fmt.Sprintf("allow_anonymous true\nmax_queued_messages 0\nlistener %d 127.0.0.1\n", listener.Addr().(*net.TCPAddr).Port))
	shellAt(b, dir).command(Tool(b, "mosquitto"), "-c", config).start().prints(" running")

	address, arrived := "mqtt://"+listener.Addr().String(), make(chan struct{}, burst)
	await := func(token paho.Token) {
		token.Wait()
		require.NoError(b, token.Error())
	}
	connect := func(id string) paho.Client {
		options := paho.NewClientOptions().AddBroker(address).SetClientID(id).SetCleanSession(false).SetAutoReconnect(false)
		client := paho.NewClient(options.SetDefaultPublishHandler(func(paho.Client, paho.Message) { arrived <- struct{}{} }))
		await(client.Connect())
		return client
	}
	bare := connect("bare")
	await(bare.Subscribe("push/#", 1, nil))
	bare.Disconnect(0)
	return backlog{
		source: Source("mqtt", address, "subject = 'push/#'"),
		publish: func(messages [][]byte) {
			sender := connect("sender")
			defer sender.Disconnect(0)
			for _, m := range messages {
				await(sender.Publish("push/mail", 1, false, m))
			}
		},
		readBare: func(n int) {
			defer connect("bare").Disconnect(0)
			for range n {
				<-arrived
			}
		},
	}
}

// sseBacklog's bare client only reads lines, since the protocol has no server or client of its own.
func sseBacklog(b *testing.B) backlog {
	b.Helper()
	var stream atomic.Pointer[[]byte]
	stream.Store(new([]byte))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = w.Write(*stream.Load()) // if it fails, so does the reader
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}))
	b.Cleanup(server.Close)
	return backlog{
		source: Source("sse", server.URL, ""),
		publish: func(messages [][]byte) {
			var events []byte
			for i, m := range messages {
				events = fmt.Appendf(events, "id: %d\ndata: %s\n\n", i+1, m)
			}
			stream.Store(&events)
		},
		readBare: func(n int) {
			response, err := server.Client().Do(Must(http.NewRequestWithContext(b.Context(), http.MethodGet, server.URL, nil))(b))
			require.NoError(b, err)
			defer response.Body.Close()
			const linesOfEvent = 3
			lines := bufio.NewScanner(response.Body)
			for range n * linesOfEvent {
				lines.Scan()
			}
			require.NoError(b, lines.Err())
		},
	}
}
