package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// storeMail stores n messages, each as shape leaves it.
func storeMail(b *testing.B, db *store.DB, n int, shape func(m *store.Message, i int)) {
	b.Helper()
	Must(db.Store(b.Context(), func(yield func(store.Message) bool) {
		for i := range n {
			m := store.Message{Key: store.Key{Source: "local", App: "mail", MsgID: fmt.Sprint(i)}, Title: "Disk full", Payload: "{}"}
			shape(&m, i)
			if !yield(m) {
				return
			}
		}
	}))(b)
}

// backlogCosts times, in ms, what is done with a closed product's backlog that is spread over so many uids.
func backlogCosts(b *testing.B, costs figures, uids int) {
	b.Helper()
	const owed = 50_000
	ctx, home := b.Context(), Home(b, "")
	measure := func(name string, work func()) {
		costs.add(fmt.Sprint(name, uids), milliseconds(timed(work)))
	}
	db := Must(store.Open(ctx, home.Database()))(b)
	defer db.Close()
	product := Must(db.Subscribe(ctx, store.Product{App: "mail"}, false))(b)
	measure("Storing", func() {
		storeMail(b, db, owed, func(m *store.Message, i int) { m.UID = fmt.Sprint("user", i%uids) })
	})
	for Must(db.IndexStep(ctx))(b) {
		continue
	}
	// Everything is past this retention, so pruning must ask of each message whether it is owed.
	prune := func() {
		require.NoError(b, db.Prune(ctx, store.Retention{History: -time.Hour, Keys: -time.Hour}, time.Now()))
	}
	measure("Pruning while it is owed", prune)

	hub := Start(b, engine.Options{Home: home})
	for range rounds {
		measure("Status of the product", func() { require.EqualValues(b, owed, Must(hub.Products(ctx))(b)[0].Owed) })
	}
	measure("Delivery", func() {
		reader := Subscribe(b, home.Address, `"appname":"mail"`)
		defer reader.Close()
		for range owed {
			reader.Line()
		}
	})
	require.NoError(b, hub.Close())

	require.NoError(b, db.Forget(ctx, product.Product))
	measure("Pruning it all", prune)
}

func BenchmarkScaleBacklog(b *testing.B) {
	costs, row := figures{}, table(b)
	for range rounds {
		backlogCosts(b, costs, 1)
		backlogCosts(b, costs, 50_000)
	}
	row("A backlog of 50,000, ms\tOne uid\t50,000 uids\tRatio")
	for _, name := range []string{"Storing", "Delivery", "Status of the product", "Pruning while it is owed", "Pruning it all"} {
		one, many := median(costs[name+"1"]), median(costs[name+"50000"])
		row("%s\t%.0f\t%.0f\t%.1f", name, one, many, many/one)
	}
}

func BenchmarkScaleRevisions(b *testing.B) {
	ctx, row := b.Context(), table(b)
	db := Must(store.Open(ctx, Home(b, "").Database()))(b)
	defer db.Close()
	index := func() (steps int) {
		for Must(db.IndexStep(ctx))(b) {
			steps++
		}
		return steps
	}
	storeMail(b, db, 100_000, func(m *store.Message, _ int) { m.CollapseKey = "disk" })
	index()
	require.NoError(b, db.Delete(ctx, store.One(1)))
	var steps int
	took := timed(func() {
		require.NoError(b, db.Prune(ctx, store.Retention{History: time.Hour, Keys: time.Hour}, time.Now()))
		steps = index()
	})
	row("Pruning one of 100,000 revisions, and indexing afterwards\t%.0f ms\t%d steps of indexing", milliseconds(took), steps)
}
