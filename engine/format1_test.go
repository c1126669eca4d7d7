package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

const format1Time = 1797840000

// format1Messages are all that the fixture was given, in order. Of them, 2 is
// read, 3 deleted but owed, and 4 deleted. The first 256 with text are indexed.
func format1Messages() []store.Message {
	all := []store.Message{{
		Key:   store.Key{Source: "办公室", App: "mail", UID: "alice", MsgID: "9007199254740993"},
		Title: "磁盘 95% 🎉", Body: "**a**\nb", URL: "https://example.com/a", Attachment: "https://example.com/b", Tags: []string{"x", "y"},
		Payload: `{"n":1.10}`, ExpiresAt: 99999999999, Priority: 5, Markdown: true,
	}}
	for seq := 2; seq <= 300; seq++ {
		app := "filler"
		if seq <= 3 {
			app = "mail"
		}
		all = append(all, store.Message{Key: store.Key{Source: "local", App: app, MsgID: fmt.Sprint("m", seq)}, Title: fmt.Sprint("Title ", seq), Payload: "{}", Priority: 3})
	}
	for i := range all {
		all[i].Receipt, all[i].Unread = store.Receipt{Seq: int64(i + 1), First: format1Time, Last: format1Time, Count: 1}, i != 1
	}
	all[0].Last, all[0].Count = format1Time+60, 2
	return all
}

func TestAHomeOfFormat1OpensWhole(t *testing.T) {
	h, ctx, now := Home(t, ""), t.Context(), time.Unix(format1Time, 0)
	require.NoError(t, os.WriteFile(h.Database(), Must(os.ReadFile(filepath.Join("testdata", "format1", "pushpipe.db")))(t), 0o600))
	hub := Start(t, engine.Options{Home: h, MapSize: 1, Now: func() time.Time { return now }})
	db, given := hub.Store(), format1Messages()

	require.Equal(t, "13230d7df725a19d75ba74161ba87ba3", db.ID())
	listed := slices.Concat(given[:2], given[4:])
	require.Equal(t, listed, History(t, db, store.Query{OldestFirst: true}))
	require.Equal(t, listed[:1], History(t, db, store.Query{Search: "盘 95"}))
	require.Equal(t, listed[1:], History(t, db, store.Query{Search: "TITLE", OldestFirst: true, Since: now}))
	var keys []store.Message
	for _, m := range given {
		keys = append(keys, store.Message{Key: m.Key, Receipt: m.Receipt})
	}
	keys = append(keys, store.Message{Key: store.Key{Source: "local", App: "old", MsgID: "imported"}, Receipt: store.Receipt{Seq: 301, First: 1e9, Last: 1e9 + 1, Count: 7}})
	require.Equal(t, keys, History(t, db, store.Query{Detail: store.KeysOnly, OldestFirst: true}))
	require.Equal(t, []store.App{{Name: "filler", Listed: 296, Unread: 296}, {Name: "mail", Listed: 2, Unread: 1}, {Name: "old"}}, Must(db.Apps(ctx))(t))
	require.Equal(t, []store.Traffic{{Hour: format1Time, New: 300, Repeated: 1}}, Must(db.Traffic(ctx, now))(t))
	require.Equal(t, []store.Rejection{{ID: 1, Source: "办公室", Reason: "It has no msgid", Excerpt: "{}", LastAt: format1Time, Count: 2}}, Must(db.Rejections(ctx))(t))
	require.Equal(t, `{"a":1797840000}`, Must(db.State(ctx, "checkpoint\nalerts\nntfy\nhttps://ntfy.example.com/a,b\n\n"))(t))

	pager := store.Product{App: "mail", Name: "pager"}
	require.Equal(t, []store.Delivery{{Product: pager, Seq: 2, State: store.SetAside, Reason: "exit status 1"}}, Must(db.SetAsides(ctx, 9))(t))
	require.Equal(t, []engine.ProductStatus{
		{App: "mail", Name: "pager", Acked: 3, SetAside: 1, LastAck: format1Time, LastSeen: format1Time},
		{App: "mail", UID: "alice", Acked: 1, Owed: 3, LastAck: format1Time, LastSeen: format1Time},
	}, Must(hub.Products(ctx))(t))
	require.Equal(t, []string{"m2", "m3", given[0].MsgID}, Reader(t, hub, `"appname":"mail","uid":"alice"`).IDs(3), "the last was asked for again")

	for frame, seq := range map[string]int64{Frame("filler", "m4"): 4, Frame("filler", "m299"): 299, Frame("old", "imported"): 301, Frame("mail", "new"): 303} {
		require.Equal(t, seq, Must(hub.Send(ctx, []byte(frame)))(t).Seq, frame)
	}
}

func TestAConfigOfFormat1MeansTheSame(t *testing.T) {
	require.Equal(t, config.Config{
		Sources: []config.Source{
			{
				Name: "办公室", Kind: "websocket", URL: "wss://push.example.com/stream", Token: "t", Hello: `{"login":"alice"}`, Ack: true, Heartbeat: "10s", App: "mail",
				Fields: config.Fields{MsgID: "d.i", App: "d.a", UID: "d.u", Title: "t", Body: "b", URL: "l", Priority: "p", ExpiresAt: "e", Markdown: "m"},
				Proxy:  "socks5://proxy.example.com:1080", CAFile: "ca.pem", CertFile: "me.pem", KeyFile: "me.key", Headers: map[string]string{"X-Team": "blue"},
			},
			{Name: "alerts", Kind: "ntfy", URL: "https://ntfy.example.com/a,b", User: "alice", Password: "p"},
			{Name: "home", Kind: "gotify", URL: "https://gotify.example.com", Keyring: true},
			{Name: "fleet", Kind: "nats", URL: "nats://a.example.com,nats://b.example.com", Stream: "PUSH", Subject: "push.alice.>", Consumer: "desk", CredsFile: "alice.creds", TokenEnv: "TOKEN"},
			{Name: "plain", Kind: "websocket", URL: "ws://plain.example.com", TokenFile: "~/token"},
		},
		Outlets: []config.Outlet{
			{Name: "log", App: "backup", UID: "alice", FIFO: "backup.fifo"},
			{Name: "pager", App: "alerts", Exec: []string{"page", "--now"}, Timeout: "5s", Attempts: 2},
		},
		Settings: config.Settings{
			HistoryDays: 30, KeyDays: 400, LogLevel: "warn", StartHidden: true, QuietHours: "22:00-07:00", Theme: "dark", Language: "zh",
			Notify: map[string]string{"mail": "always", "ci": "never"},
		},
	}, Must(config.File(filepath.Join("testdata", "format1", "config.toml")).Load())(t))
}
