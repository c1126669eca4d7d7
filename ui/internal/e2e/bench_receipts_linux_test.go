package e2e

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// receiptCosts adds what a burst costs a new hub, until its last receipt has arrived.
func receiptCosts(b *testing.B, costs figures, setting string, messages [][]byte) {
	b.Helper()
	var receipts atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short one fails the wait below
		receipts.Add(int64(bytes.Count(body, []byte(`"delivered"`))))
	}))
	defer receiver.Close()
	keys, expected := "ack = true\nheartbeat = '1h'\n", 0
	if setting == "on" {
		keys, expected = keys+"receipts = '"+receiver.URL+"'", len(messages)
	}
	h := &hubContender{shell: newShell(b, ""), backend: NewBackend(b)}
	require.NoError(b, os.WriteFile(h.home.Config, []byte(h.backend.Source(keys)), 0o600))
	h.launch()
	defer h.stop()
	before := h.hub.activity().running
	costs.add("rate "+setting, float64(len(messages))/h.push(messages, len(messages)).Seconds())
	Await(b, "the receipts", func() bool { return receipts.Load() >= int64(expected) })
	costs.add("cpu "+setting, milliseconds(h.hub.activity().running-before)*1000/float64(len(messages)))
}

func BenchmarkScaleReceipts(b *testing.B) {
	costs, row := figures{}, table(b)
	for round := range uint64(3) {
		messages := workload(round, burst)
		receiptCosts(b, costs, "off", messages)
		receiptCosts(b, costs, "on", messages)
	}
	row("100,000 messages to a product\tNo receipts\tReceipts\tSpeed lost")
	off, on := median(costs["cpu off"]), median(costs["cpu on"])
	row("The hub's CPU time for each, µs\t%.1f\t%.1f\t%.0f%%", off, on, 100*(1-off/on))
	off, on = median(costs["rate off"]), median(costs["rate on"])
	row("Messages a second\t%.0f\t%.0f\t%.0f%%", off, on, 100*(1-on/off))
}
