package e2e

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// BenchmarkGrowth times a burst into a store of 100,000 and into one of 1,000,000.
func BenchmarkGrowth(b *testing.B) {
	var rates [11][]float64
	for round := range uint64(rounds) {
		hub := startHub(newShell(b, ""))
		for stored := range uint64(len(rates)) {
			rates[stored] = append(rates[stored], burst/hub.push(workload(100*round+stored, burst), burst).Seconds())
		}
		hub.stop()
	}
	row, small, large := table(b), median(rates[1]), median(rates[10])
	row("Medians of %d rounds\t100,000 stored\t1,000,000 stored\tslowdown", rounds)
	row("New messages a second\t%.0f\t%.0f\t%.2f×", small, large, small/large)
}

// BenchmarkMillion takes each measure with 100,000 and with 1,000,000 messages stored.
func BenchmarkMillion(b *testing.B) {
	row := table(b)
	small, large := measureHistory(b, 1), measureHistory(b, 10)
	row("\t100,000 stored\t1,000,000 stored")
	for _, name := range large.names {
		row("%s\t%.4g\t%.4g", name, median(small.figures[name]), median(large.figures[name]))
	}
}

// history is a home with some bursts stored, and what was measured on it.
type history struct {
	*shell
	bursts uint64
	figures
	names []string
}

func (h *history) note(name string, value float64) {
	h.add(name, value)
	if !slices.Contains(h.names, name) {
		h.names = append(h.names, name)
	}
}

func (h *history) time(name string, work func()) { h.note(name+", ms", milliseconds(timed(work))) }

func measureHistory(b *testing.B, bursts uint64) *history {
	b.Helper()
	h := &history{shell: newShell(b, ""), bursts: bursts, figures: figures{}}
	h.fill()
	for round := range uint64(rounds) {
		h.restart(round)
	}
	h.export()
	db := Must(store.Open(b.Context(), h.home.Database()))(b)
	defer db.Close()
	h.time("Indexing what is left for search", func() {
		for Must(db.IndexStep(b.Context()))(b) {
			continue
		}
	})
	for range rounds {
		h.browse(db)
	}
	h.trash(db)
	h.scan(db)
	h.products()
	h.prune()
	return h
}

// fill leaves the rarest message oldest, where a scan finds it last.
func (h *history) fill() {
	hub := startHub(h.shell)
	defer hub.stop()
	h.run("send", "rare", "--uid", "rare", "--title", "A quokka 猫", "--priority", "5")
	for seed := range h.bursts {
		hub.push(workload(seed, burst), burst)
	}
	h.note("Peak memory while taking them in, MB", hub.hub.megabytes("VmHWM"))
}

func (h *history) restart(round uint64) {
	var hub *hubContender
	h.time("Launch to the first forwarded message", func() {
		hub = startHub(h.shell)
		hub.single(workload(1000+round, 1)[0])
	})
	defer hub.stop()
	h.note("Replay of the newest 100,000 after a restart, 1,000/s", burst/hub.push(workload(h.bursts-1, burst), 0).Seconds()/1000)
	h.note("Memory after that, with the map filled, MB", hub.hub.megabytes("VmRSS"))
	var all time.Duration
	for seed := range h.bursts {
		all += hub.push(workload(seed, burst), 0)
	}
	h.note("Replay of all, 1,000/s", float64(h.bursts*burst)/all.Seconds()/1000)
}

// export reads the peak from outside: a child's own account starts at this process's size.
func (h *history) export() {
	export := h.command(h.pushpipe, "history", "--limit=0", "--format=jsonl")
	var peak float64
	export.Stdout = writerFunc(func(p []byte) (int, error) {
		if strings.Contains(string(p), `"seq":1000,`) { // near the end
			peak = export.megabytes("VmHWM")
		}
		return len(p), nil
	})
	h.time("Export of all", func() { export.start().succeeds() })
	h.note("Peak memory of the export, MB", peak)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (h *history) browse(db *store.DB) {
	for _, page := range []struct {
		name string
		store.Query
	}{
		{"First page", store.Query{}}, {"First page of a common app", store.Query{App: "mail"}}, {"First page of a rare app", store.Query{App: "rare"}},
		{"First page of a uid", store.Query{UID: "user2"}}, {"First page of a source", store.Query{Source: "local"}},
		{"First page of unread", store.Query{Unread: true}}, {"First page of the last hour", store.Query{Since: time.Now().Add(-time.Hour)}},
		{"Search for a common word", store.Query{Search: "invoice"}}, {"Search for a rare word", store.Query{Search: "quokka"}},
		{"Search for a rare character", store.Query{Search: "猫"}}, {"Search for two rare letters", store.Query{Search: "kk"}},
		{"Search for two words", store.Query{Words: "quokka rare"}}, {"First page of a rare priority", store.Query{MinPriority: 5}},
	} {
		page.Limit, page.Detail = 100, store.Preview
		h.time(page.name, func() { require.NotEmpty(h.t, History(h.t, db, page.Query)) })
	}
	h.time("The rare word by LIKE, in sqlite3", func() {
		require.Equal(h.t, "1", h.sqlite(h.home.Database(), "SELECT seq FROM content WHERE title LIKE '%quokka%' OR body LIKE '%quokka%'"))
	})
	h.time("The choices of the filters", func() {
		Must(db.Tags(h.t.Context(), 100))(h.t)
		Must(db.Priorities(h.t.Context()))(h.t)
	})
	h.time("Counting a selection of all", func() { Must(db.Count(h.t.Context(), store.Selection{}))(h.t) })
	h.time("Unread counts", func() { Must(db.Apps(h.t.Context()))(h.t) })
}

func (h *history) trash(db *store.DB) {
	var gone store.Trashed
	h.time("Deleting all", func() {
		gone = Must(db.Trash(h.t.Context(), store.Selection{Query: store.Query{Current: true}}, true))(h.t)
	})
	h.time("Undoing that", func() { require.NoError(h.t, db.Restore(h.t.Context(), gone.ID)) })
}

func (h *history) scan(db *store.DB) {
	hub := startHub(h.shell)
	defer hub.stop()
	ctx, cancel := context.WithCancel(h.t.Context())
	var search sync.WaitGroup
	search.Go(func() {
		for ctx.Err() == nil {
			for _, err := range db.Fetch(ctx, store.Query{Search: "qz"}) {
				assert.Error(h.t, err, "nothing matches")
			}
		}
	})
	h.note("Latency of a message during a scan, ms", median(latencies(hub, workload(2000, 200))))
	h.time("Cancelling the scan", func() {
		cancel()
		search.Wait()
	})
}

func (h *history) products() {
	const count = 100
	hub := startHub(h.shell)
	var products [count]*Product
	for i := range products {
		products[i] = Subscribe(h.t, h.home.Address, fmt.Sprintf(`"appname":"mail","from":"now","name":"%d"`, i))
	}
	for _, m := range workload(3000, 50) {
		var waits [count]float64
		var readers sync.WaitGroup
		start := time.Now()
		for i, product := range products {
			readers.Go(func() {
				product.Line()
				waits[i] = milliseconds(time.Since(start))
			})
		}
		hub.single(m)
		readers.Wait()
		h.note("One message to 100 products: the one subscribed first, ms", waits[0])
		h.note("One message to 100 products: the one subscribed last, ms", waits[count-1])
		h.note("One message to 100 products: until all have it, ms", slices.Max(waits[:]))
	}
	hub.stop()
	for i := range products {
		h.run("product", "forget", "mail", "--name", strconv.Itoa(i))
	}
}

// prune ages everything, and sends messages for as long as the hub is removing it.
func (h *history) prune() {
	size := func() float64 { return float64(Must(os.Stat(h.home.Database()))(h.t).Size()) / 1e6 }
	before := size()
	h.sqlite(h.home.Database(), "UPDATE receipt SET last_recv = 0; UPDATE subscription SET acked_seq = (SELECT last_seq FROM meta)")
	hub := startHub(h.shell)
	var waits []float64
	h.time("Pruning all", func() {
		// The file shrinks in several steps, so half its size is not yet the end.
		for seed := uint64(4000); size() > before/50; seed++ {
			waits = append(waits, latencies(hub, workload(seed, 1))...)
			time.Sleep(20 * time.Millisecond)
		}
	})
	require.NoError(h.t, hub.hub.Process.Signal(syscall.SIGTERM))
	hub.hub.succeeds()
	h.note("Longest latency while pruning, ms", slices.Max(waits))
	h.note("File before pruning, MB", before)
	h.note("File after pruning, MB", size())
}
