package e2e

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

const (
	burst  = 100_000
	rounds = 3
)

var vocabulary = strings.Fields(`backup build deploy disk order invoice review meeting report server queue token
	finished failed started waiting approved rejected full slow ready late urgent weekly nightly
	from with after before during 磁盘 订单 审批 完成 失败 备份`)

// workload returns messages of about 260 bytes with random 128-bit ids. The same seed gives the same ones.
func workload(seed uint64, n int) [][]byte {
	random := rand.New(rand.NewPCG(seed, 0))
	words := func(size int) (text []byte) {
		for len(text) < size {
			text = append(append(text, vocabulary[random.IntN(len(vocabulary))]...), ' ')
		}
		return text
	}
	messages := make([][]byte, n)
	for i := range messages {
		messages[i] = fmt.Appendf(nil, `{"msgid":"%016x%016x","appname":"mail","uid":"user%d","priority":3,"title":"%s","body":"%s#%d"}`,
			random.Uint64(), random.Uint64(), i%4, words(24), words(110), random.IntN(1e6))
	}
	return messages
}

// contender is a running system with a sender and an acknowledging reader.
type contender interface {
	// push returns once each message is acknowledged to the sender, and the reader has the fresh ones among them.
	push(messages [][]byte, fresh int) time.Duration
	// single returns how long one message takes from the sender to the reader.
	single(message []byte) time.Duration
	stop()
}

// hubContender is the built pushpipe, with ack = true.
type hubContender struct {
	*shell
	backend *Backend
	hub     *process
	conn    *Conn
	product *Product
	lines   *bufio.Reader
}

func startHub(sh *shell) *hubContender {
	backend := NewBackend(sh.t)
	require.NoError(sh.t, os.WriteFile(sh.home.Config, []byte(backend.Source("ack = true\nheartbeat = '1h'")), 0o600))
	h := &hubContender{shell: sh, backend: backend}
	h.launch()
	return h
}

// launch returns as soon as the hub has its backend and its product.
func (h *hubContender) launch() {
	h.hub = h.start("serve")
	h.conn = h.backend.Accept()
	h.subscribe()
}

// timeToFirst restarts the hub, and returns how long it takes from its launch to forwarding a message.
func (h *hubContender) timeToFirst(message []byte) time.Duration {
	h.stop()
	defer func() { require.NoError(h.t, h.awaitAcks(1)) }()
	return timed(func() {
		h.launch()
		require.NoError(h.t, h.send(message))
		h.read(1)
	})
}

// awaitRest returns once the hub has nothing left to do, such as indexing.
func (h *hubContender) awaitRest() {
	const span = 1200 * time.Millisecond // longer than its pause before it indexes
	Await(h.t, "the hub to rest", func() bool {
		before := h.hub.activity().running
		time.Sleep(span)
		return h.hub.activity().running-before < span/100
	})
}

func (h *hubContender) subscribe() {
	h.product = Subscribe(h.t, h.home.Address, `"appname":"mail","from":"now"`)
	require.NoError(h.t, h.product.SetReadDeadline(time.Time{}))
	h.lines = bufio.NewReaderSize(h.product.Conn, 64<<10)
}

// send writes one text frame for each message. It buffers them, as the peer's client does.
func (h *hubContender) send(messages ...[]byte) error {
	w := bufio.NewWriterSize(h.conn.NetConn(), 32<<10)
	for _, m := range messages {
		_, _ = w.Write(append(binary.BigEndian.AppendUint16(append(w.AvailableBuffer(), 0x81, 126), uint16(len(m))), m...))
	}
	return w.Flush()
}

func (h *hubContender) awaitAcks(n int) error {
	for n > 0 {
		_, frame, err := h.conn.ReadMessage()
		if err != nil {
			return err
		}
		n -= bytes.Count(frame, []byte(`"msgid"`))
	}
	return nil
}

func (h *hubContender) read(n int) {
	for ; n > 0; n-- {
		line := Must(h.lines.ReadSlice('\n'))(h.t)
		if n%ackEvery == 1 {
			h.product.Ack(gjson.GetBytes(line, "seq").Int())
		}
	}
}

const ackEvery = 1000

func (h *hubContender) push(messages [][]byte, fresh int) time.Duration {
	return timed(func() {
		var backend errgroup.Group
		backend.Go(func() error { return h.send(messages...) })
		backend.Go(func() error { return h.awaitAcks(len(messages)) })
		h.read(fresh)
		require.NoError(h.t, backend.Wait())
	})
}

func (h *hubContender) single(message []byte) time.Duration {
	defer func() { require.NoError(h.t, h.awaitAcks(1)) }()
	return timed(func() {
		require.NoError(h.t, h.send(message))
		h.read(1)
	})
}

func (h *hubContender) stop() {
	h.run("quit")
	h.hub.status()
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func latencies(c contender, messages [][]byte) (all []float64) {
	for _, m := range messages {
		all = append(all, milliseconds(c.single(m)))
	}
	return all
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// figures collects the rounds of each measure.
type figures map[string][]float64

func (f figures) add(name string, value float64) { f[name] = append(f[name], value) }

// table prints rows of tab-separated cells when the benchmark ends.
func table(b *testing.B) func(format string, args ...any) {
	b.Helper()
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	b.Cleanup(func() { _ = w.Flush() })
	b.ReportMetric(0, "ns/op")
	return func(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }
}
