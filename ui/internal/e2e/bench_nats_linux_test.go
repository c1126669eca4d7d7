package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func rate(messages int, d time.Duration) float64 { return float64(messages) / d.Seconds() }

// BenchmarkJetStream gives both systems the same work, in turns.
func BenchmarkJetStream(b *testing.B) {
	const singles, syncedBurst = 500, burst / 10 // with a sync for each, a whole burst takes minutes
	f, row := figures{}, table(b)
	for round := range uint64(rounds) {
		messages, spare := workload(round, burst), workload(round+rounds, singles+4)
		// A person waits for the new message that stands behind the replay.
		replay := func(name string, c contender) {
			behind := append(slices.Clip(messages), spare[0])
			spare = spare[1:]
			f.add(name, rate(burst, c.push(behind, 1)))
		}
		hub := startHub(newShell(b, ""))
		f.add("hub new", rate(burst, hub.push(messages, burst)))
		replay("hub replay after burst", hub)
		hub.awaitRest()
		replay("hub replay", hub)
		hub.stop()
		hub.launch()
		replay("hub replay after restart", hub)
		hub.awaitRest()
		f.add("hub latency", median(latencies(hub, spare)))
		hub.stop()

		usual := startPeer(b, "")
		f.add("default new", rate(burst, usual.push(messages, burst)))
		replay("default replay", usual)
		usual.stop()

		synced := startPeer(b, "sync_interval: always")
		f.add("always new", rate(syncedBurst, synced.push(messages[:syncedBurst], syncedBurst)))
		f.add("always latency", median(latencies(synced, spare)))
		synced.stop()
	}
	compare := func(what, ours, theirs, format string) {
		row("%s\t"+format+"\t"+format+"\t%.2f×", what, median(f[ours]), median(f[theirs]), median(f[ours])/median(f[theirs]))
	}
	row("Medians of %d rounds\tpushpipe\tJetStream\tratio", rounds)
	compare("Replayed a second, until the product has the new one behind them", "hub replay", "default replay", "%.0f")
	compare("  straight after a burst", "hub replay after burst", "default replay", "%.0f")
	compare("  straight after a restart", "hub replay after restart", "default replay", "%.0f")
	compare("New messages a second", "hub new", "default new", "%.0f")
	compare("New messages a second, against sync always", "hub new", "always new", "%.0f")
	compare("Latency in ms, against sync always", "hub latency", "always latency", "%.3f")
}

// BenchmarkLaunch measures a hub from its launch to its first forwarded message, and then at rest.
func BenchmarkLaunch(b *testing.B) {
	const stored, launches, watched = 150_000, 9, 20 * time.Second
	f, row := figures{}, table(b)
	empty, full := startHub(newShell(b, "")), startHub(newShell(b, ""))
	full.push(workload(0, stored), stored)
	full.awaitRest()
	for _, message := range workload(1, launches) {
		f.add("empty", milliseconds(empty.timeToFirst(message)))
		f.add("full", milliseconds(full.timeToFirst(message)))
		full.awaitRest()
	}
	before := full.hub.activity().wakeUps
	time.Sleep(watched)
	row("Medians of %d launches\t150,000 stored\tnone\tratio", launches)
	row("Launch to the first forwarded message, ms\t%.0f\t%.0f\t%.2f×", median(f["full"]), median(f["empty"]), median(f["full"])/median(f["empty"]))
	row("Wake-ups a second when idle\t%.1f", float64(full.hub.activity().wakeUps-before)/watched.Seconds())
}

var buildNATS = sync.OnceValue(func() error { return build(program("nats-server"), "0", "github.com/nats-io/nats-server/v2") })

// natsServer is a real one in its own process, with the stream PUSH in files.
type natsServer struct {
	*process
	url string
	js  jetstream.JetStream
}

func startNATS(t testing.TB, options string) *natsServer {
	t.Helper()
	require.NoError(t, buildNATS())
	dir := TempDir(t)
	config := filepath.Join(dir, "nats.conf")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, "listen: \"127.0.0.1:-1\"\njetstream {\nstore_dir: %q\n%s\n}", dir, options), 0o600))
	s := &natsServer{process: shellAt(t, dir).command(program("nats-server"), "-c", config).start()}
	s.prints("Server is ready")
	s.url = regexp.MustCompile(`client connections on (\S+)`).FindStringSubmatch(s.stderr.String())[1]
	s.js = s.connect()
	Must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "PUSH", Subjects: []string{"push.>"}, Duplicates: time.Hour}))(t)
	return s
}

func (s *natsServer) connect() jetstream.JetStream {
	conn := Must(nats.Connect(s.url, nats.NoReconnect()))(s.t)
	s.t.Cleanup(conn.Close)
	return Must(jetstream.New(conn, jetstream.WithPublishAsyncMaxPending(2*inFlight), jetstream.WithDefaultTimeout(Patience)))(s.t)
}

// More than this overruns the server's own queue, which then drops messages.
const inFlight = 4000

// peer is JetStream at its best: plain TCP, asynchronous publishing, and a pull
// consumer with large batches whose one ack covers many messages.
type peer struct {
	*natsServer
	messages jetstream.MessagesContext
}

func startPeer(t testing.TB, options string) *peer {
	t.Helper()
	server := startNATS(t, options)
	consumer := Must(server.connect().CreateConsumer(t.Context(), "PUSH", jetstream.ConsumerConfig{
		Durable: "reader", AckPolicy: jetstream.AckAllPolicy, MaxAckPending: -1,
	}))(t)
	return &peer{server, Must(consumer.Messages(jetstream.PullMaxMessages(5000)))(t)}
}

func (p *peer) send(messages ...[]byte) error {
	const idStart, idEnd = len(`{"msgid":"`), len(`{"msgid":"`) + 32
	futures := make(chan jetstream.PubAckFuture, inFlight)
	var acks errgroup.Group
	acks.Go(func() (err error) {
		for future := range futures {
			select {
			case <-future.Ok():
			case err = <-future.Err():
			}
		}
		return err
	})
	for _, m := range messages {
		futures <- Must(p.js.PublishAsync("push.mail", m, jetstream.WithMsgID(string(m[idStart:idEnd]))))(p.t)
	}
	close(futures)
	return acks.Wait()
}

func (p *peer) read(n int) {
	for ; n > 0; n-- {
		m := Must(p.messages.Next())(p.t)
		if n%ackEvery == 1 {
			require.NoError(p.t, m.Ack())
		}
	}
}

func (p *peer) push(messages [][]byte, fresh int) time.Duration {
	return timed(func() {
		var sender errgroup.Group
		sender.Go(func() error { return p.send(messages...) })
		p.read(fresh)
		require.NoError(p.t, sender.Wait())
	})
}

func (p *peer) single(message []byte) time.Duration {
	var sender errgroup.Group
	defer func() { require.NoError(p.t, sender.Wait()) }()
	return timed(func() {
		sender.Go(func() error { return p.send(message) })
		p.read(1)
	})
}

func (p *peer) stop() {
	p.messages.Stop()
	p.kill()
}
