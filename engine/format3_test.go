package engine_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// The fixture holds what format 3 added. Opening formats 1 and 2 covers the rest.
const format3Time = 1798120000

var format3Press = store.Press{Button: 1, At: format3Time, Detail: "200 OK"}

// format3Messages are the first that the fixture was given: one for each way to
// spell a body, and a second version of the last. Enough followed to fill the index.
func format3Messages() (all []store.Message) {
	add := func(id, body, written string) {
		all = append(all, store.Message{
			Key: store.Key{Source: "office", App: "mail", MsgID: id}, Receipt: store.Receipt{First: format3Time}, Reuse: store.KeepVersions,
			Title: "Disk is full", Body: body, Payload: `{"title":"Disk is full","body":"` + written + `"}`, Tags: []string{"t" + id}, Priority: 4,
		})
	}
	add("1", "服务器磁盘已满", "服务器磁盘已满")
	add("2", "one \"line\"\nand two", `one \"line\"\nand two`)
	add("3", "<b>bold</b>", `\u003cb\u003ebold\u003c/b\u003e`)
	add("4", "订单 packed", `\u8ba2\u5355 packed`)
	add("4", "订单 shipped", `\u8ba2\u5355 shipped`)
	return all
}

func TestAHomeOfFormat3OpensWhole(t *testing.T) {
	h, ctx, given := Home(t, ""), t.Context(), format3Messages()
	require.NoError(t, os.WriteFile(h.Database(), Must(os.ReadFile(filepath.Join("testdata", "format3", "pushpipe.db")))(t), 0o600))
	db := Must(store.Open(ctx, h.Database()))(t)
	defer db.Close()
	seqs := func(q store.Query) (all []int64) {
		for _, m := range History(t, db, q) {
			all = append(all, m.Seq)
		}
		return all
	}

	stored := History(t, db, store.Query{App: "mail", OldestFirst: true})
	require.Len(t, stored, len(given))
	for i, m := range stored {
		require.Equal(t, []string{given[i].Title, given[i].Body, given[i].Payload}, []string{m.Title, m.Body, m.Payload})
	}
	require.Zero(t, Must(db.Store(ctx, slices.Values(given)))(t), "each version is a repeat")
	require.Equal(t, []int64{1}, seqs(store.Query{Words: "磁盘 mail"}))
	require.Equal(t, []int64{3}, seqs(store.Query{Tag: "t3"}))
	require.Equal(t, []int64{2}, seqs(store.Query{Starred: true}))
	require.Equal(t, []store.Press{format3Press}, Must(db.Presses(ctx, 1))(t))
	require.Equal(t, "42", Must(db.Checkpoint(ctx, "office"))(t))
	var waiting []string
	require.NoError(t, db.WaitingReceipts(ctx, "office", "", func(g store.ReceiptGroup) bool {
		waiting = append(waiting, string(g.Event)+string(g.MsgIDs))
		return true
	}))
	require.Equal(t, []string{`clicked["4"]`}, waiting)
	product := Must(db.Subscriptions(ctx))(t)[0]
	owed, _, err := db.Owed(ctx, product.ID, product.Acked)
	require.NoError(t, err)
	require.Len(t, owed, len(given))
}

func TestAConfigOfFormat3MeansTheSame(t *testing.T) {
	require.Equal(t, config.Config{
		Sources: []config.Source{
			{
				Name: "office", Label: "办公室", Kind: "websocket", URL: "wss://push.example.com/{{account}}", Protocol: "signalr",
				Accounts: true, Receipts: "https://push.example.com/receipts", MissedURL: "https://push.example.com/notes?after={{cursor}}",
				Identify: "id+content", Fields: config.Fields{Cursor: "n"},
			},
			{Name: "list", Kind: "http", URL: "https://push.example.com/notes", Every: "5m"},
			{Name: "sensors", Kind: "mqtt", URL: "mqtts://mq.example.com", Subjects: []string{"home/#", "garden/#"}},
			{Name: "fleet", Kind: "nats", URL: "nats://a.example.com", Stream: "PUSH_{{user}}", InboxPrefix: "_INBOX.{{user}}", App: "{{subject.3}}"},
		},
		Outlets:  []config.Outlet{{Name: "pager", App: "alerts", Exec: []string{"page"}, From: "now"}},
		Apps:     []config.App{{App: "ci", Silence: []string{"nightly"}}},
		Settings: config.Settings{StartAtLogin: true},
	}, Must(config.File(filepath.Join("testdata", "format3", "config.toml")).Load())(t))
}
