package e2e

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// BenchmarkStore measures the file and searches by `history`, with 200,000 messages stored and indexed.
func BenchmarkStore(b *testing.B) {
	const searches = 15
	sh, f, row := newShell(b, ""), figures{}, table(b)
	hub := startHub(sh)
	sh.run("send", "rare", "--title", "机房漏水，交换机断电") // the oldest, which a scan finds last
	sent := 0
	for seed := range uint64(2) {
		messages := workload(seed, burst)
		hub.push(messages, burst)
		for _, m := range messages {
			sent += len(m)
		}
	}
	hub.stop()
	db := Must(store.Open(b.Context(), sh.home.Database()))(b)
	for Must(db.IndexStep(b.Context()))(b) {
		continue
	}
	require.NoError(b, db.Close())
	for range searches {
		for _, word := range []string{"漏水", "交换机"} {
			f.add(word, milliseconds(timed(func() { require.Contains(b, sh.run("history", word), word) })))
		}
	}
	two, three := median(f["漏水"]), median(f["交换机"])
	size := float64(Must(os.Stat(sh.home.Database()))(b).Size())
	row("With 200,000 stored\t\tagainst\tratio")
	row("A rare Chinese word of two characters against one of three, ms\t%.1f\t%.1f\t%.2f×", two, three, two/three)
	row("The database with its index against the bytes sent, MB\t%.1f\t%.1f\t%.2f×", size/1e6, float64(sent)/1e6, size/float64(sent))
}
