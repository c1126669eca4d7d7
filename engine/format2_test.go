package engine_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// The fixture holds what format 2 added. Opening format 1 covers the rest.
const format2Time = 1798020000

var (
	format2Loss      = store.Loss{Source: "office", Cause: "The stream dropped messages that had not been read", From: 100, To: 200}
	format2Rejection = store.Rejection{
		ID: 1, Source: "office", Reason: "It has no msgid", Excerpt: `{"id":1}`, LastAt: format2Time, Count: 1,
		Input: `{"id":1}`, Envelope: `{"unpacked":true}`,
	}
)

// format2Messages are all that the fixture was given, in order.
func format2Messages() []store.Message {
	given := []extra.Fields{
		{
			SentAt: 10, Icon: "https://example.com/i.png", File: &extra.File{Name: "门.jpg", Type: "image/jpeg", Size: 7},
			Actions: []extra.Action{{Kind: extra.HTTP, Label: "Open", Clear: true, URL: "https://example.com/door", Method: "PUT", Headers: map[string]string{"A": "b"}, Body: "1"}},
		},
		{SentAt: 20, CollapseKey: "job"},
		{SentAt: 30, CollapseKey: "job"},
		{SentAt: 40, CollapseKey: "call"},
		{SentAt: 50, CollapseKey: "call", Collapse: extra.Withdraw},
	}
	var all []store.Message
	for i, id := range IDs(1, len(given)) {
		all = append(all, store.Message{
			Key:     store.Key{Source: "local", App: "mail", MsgID: id},
			Receipt: store.Receipt{Seq: int64(i + 1), First: format2Time, Last: format2Time, Count: 1},
			Fields:  given[i], Title: "Title " + id, Payload: "{}", Priority: 3, Unread: true,
		})
	}
	return all
}

func TestAHomeOfFormat2OpensWhole(t *testing.T) {
	h, ctx := Home(t, ""), t.Context()
	require.NoError(t, os.WriteFile(h.Database(), Must(os.ReadFile(filepath.Join("testdata", "format2", "pushpipe.db")))(t), 0o600))
	hub := Start(t, engine.Options{Home: h, Now: func() time.Time { return time.Unix(format2Time, 0) }})
	db, given := hub.Store(), format2Messages()

	require.Equal(t, []store.Message{given[0], given[2]}, History(t, db, store.Query{Current: true, OldestFirst: true}))
	require.Len(t, Must(db.Revisions(ctx, 3, 9))(t), 2)
	require.Equal(t, []store.Loss{format2Loss}, hub.Status().Losses)
	require.Equal(t, "retained", Must(db.Mark(ctx, "sensors\nhome/door"))(t))
	var rejected []store.Rejection
	for r, err := range db.Rejected(ctx, "office", 0) {
		require.NoError(t, err)
		rejected = append(rejected, r)
	}
	require.Equal(t, []store.Rejection{format2Rejection}, rejected)
	product := Must(db.Subscriptions(ctx))(t)[0]
	require.Equal(t, []string{"notify", `["mail","--from-toast"]`}, []string{product.WhenClosed, product.Launch})
	require.True(t, product.LaunchOff)
	require.True(t, Subscribe(t, h.Address, `"appname":"mail","when_closed":"notify"`).Next().Shown)

	Send(t, hub, `{"appname":"mail","msgid":"late","collapse_key":"call","sent_at":45}`)
	require.Len(t, History(t, db, store.Query{Current: true}), 2, "the withdrawal still holds")
}

func TestAConfigOfFormat2MeansTheSame(t *testing.T) {
	require.Equal(t, config.Config{
		Sources: []config.Source{
			{
				Name: "office", Kind: "websocket", URL: "wss://push.example.com/stream?after={{cursor}}",
				TokenCommand: []string{"login", "--token"}, Subprotocols: []string{"v1"}, Ping: "ping", Encoding: "gbk", Identify: "content",
				On: []config.Rule{{Match: `{"type":"ping"}`, Send: "pong"}, {Match: "denied", Refused: true}},
				Fields: config.Fields{
					List: "items", Cursor: "n", SentAt: "t", CollapseKey: "k", Collapse: "c", Tags: "g", Icon: "i", Attachment: "f", Actions: "a",
				},
			},
			{Name: "queue", Kind: "websocket", URL: "wss://mq.example.com/ws", Protocol: "stomp", Subject: "/queue/alice"},
			{Name: "events", Kind: "sse", URL: "https://push.example.com/events"},
			{Name: "sensors", Kind: "mqtt", URL: "mqtts://mq.example.com", Subject: "home/#", ClientID: "desk"},
			{Name: "fleet", Kind: "nats", URL: "nats://a.example.com", Stream: "PUSH", Domain: "hub"},
		},
		Outlets: []config.Outlet{{Name: "pager", App: "alerts", Exec: []string{"page"}, Updates: true}},
		Apps: []config.App{{
			App: "mail", Label: "邮件", MinPriority: 4, Silent: true, Sticky: true, OpenLink: true, LoadPictures: true,
			AllowHosts: []string{"door.example.com"},
		}},
	}, Must(config.File(filepath.Join("testdata", "format2", "config.toml")).Load())(t))
}
