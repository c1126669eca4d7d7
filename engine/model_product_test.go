package engine_test

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// modelConn is a product that reads all it is sent, and acknowledges when it likes.
type modelConn struct {
	*Product
	updates bool
	cursor  int64
	unacked []int64
}

func (m *model) connect(rt *rapid.T) {
	p := store.Product{App: "mail", UID: rapid.SampledFrom([]string{"", "a"}).Draw(rt, "uid"), Name: rapid.SampledFrom([]string{"", "other"}).Draw(rt, "name")}
	conn, fromNow := &modelConn{updates: rapid.Bool().Draw(rt, "updates")}, rapid.IntRange(0, 3).Draw(rt, "from") == 3
	fields := fmt.Sprintf(`"appname":"mail","uid":%q,"name":%q,"updates":%t`, p.UID, p.Name, conn.updates)
	sub := &specSubscription{Product: p}
	if fromNow {
		fields += `,"from":"now"`
		sub.acked = m.seq
	}
	if i := slices.IndexFunc(m.subscriptions, func(old *specSubscription) bool { return old.Product == p }); i >= 0 {
		sub = m.subscriptions[i]
	} else {
		m.subscriptions = append(m.subscriptions, sub)
	}
	if m.conns[sub] != nil {
		m.disconnect(sub)
	}
	if rapid.IntRange(0, 3).Draw(rt, "has its own place") == 3 {
		sub.acked = int64(rapid.IntRange(0, int(m.seq)).Draw(rt, "after"))
		fields += fmt.Sprintf(`,"store":%q,"after":%d`, m.hub.Store().ID(), sub.acked)
	}
	conn.Product, conn.cursor = Reader(m.t, m.hub, fields), sub.acked
	m.conns[sub] = conn
	m.awaitSaved(rt, sub)
}

func (m *model) awaitSaved(rt *rapid.T, sub *specSubscription) {
	Await(m.t, "the place to be saved", func() bool {
		saved, err := m.hub.Store().Subscriptions(m.t.Context())
		return err == nil && slices.ContainsFunc(saved, func(s store.Subscription) bool { return s.Product == sub.Product && s.Acked == sub.acked })
	})
	m.prune(rt)
}

// drawSubscription skips the step if none fits.
func (m *model) drawSubscription(rt *rapid.T, fits func(*modelConn) bool) *specSubscription {
	fitting := slices.DeleteFunc(slices.Clone(m.subscriptions), func(sub *specSubscription) bool { return !fits(m.conns[sub]) })
	if len(fitting) == 0 {
		rt.Skip()
	}
	return fitting[rapid.IntRange(0, len(fitting)-1).Draw(rt, "subscription")]
}

func (m *model) ack(rt *rapid.T) {
	sub := m.drawSubscription(rt, func(conn *modelConn) bool { return conn != nil && len(conn.unacked) > 0 })
	conn := m.conns[sub]
	last := len(conn.unacked) - 1 - rapid.IntRange(0, len(conn.unacked)-1).Draw(rt, "lines left")
	sub.acked, conn.unacked = conn.unacked[last], conn.unacked[last+1:]
	conn.Ack(sub.acked)
	m.awaitSaved(rt, sub)
}

func (m *model) drop(rt *rapid.T) {
	m.disconnect(m.drawSubscription(rt, func(conn *modelConn) bool { return conn != nil }))
}

func (m *model) disconnect(sub *specSubscription) {
	m.conns[sub].Drop()
	delete(m.conns, sub)
	Await(m.t, "the hub to notice", func() bool {
		return !slices.ContainsFunc(products(m.t, m.hub), func(p engine.ProductStatus) bool { return p.Product() == sub.Product && p.Connected })
	})
}

func (m *model) forget(rt *rapid.T) {
	sub := m.drawSubscription(rt, func(conn *modelConn) bool { return conn == nil })
	require.NoError(rt, engine.OpForget.Do(m.t.Context(), m.hub, sub.Product))
	m.subscriptions = slices.DeleteFunc(m.subscriptions, func(other *specSubscription) bool { return other == sub })
	m.prune(rt)
}

func (m *model) deliverAgain(rt *rapid.T) {
	sub := m.drawSubscription(rt, func(*modelConn) bool { return true })
	messages := m.all(func(msg *specMessage) bool { return msg.collapse == "" })
	if len(messages) == 0 {
		rt.Skip()
	}
	msg := messages[rapid.IntRange(0, len(messages)-1).Draw(rt, "message")]
	err := engine.OpDeliverAgain.Do(m.t.Context(), m.hub, engine.DeliverAgainArgs{Product: sub.Product, Seq: msg.seq})
	if !sub.takes(msg) {
		require.ErrorIs(rt, err, store.ErrNotFound)
		return
	}
	require.NoError(rt, err)
	m.seq++
	sub.again = append(sub.again, specLine{m.seq, msg})
}

func (m *model) pause(*rapid.T) {
	m.paused = !m.paused
	op := engine.OpResume
	if m.paused {
		op = engine.OpPause
	}
	require.NoError(m.t, op.Do(m.t.Context(), m.hub, engine.None{}))
}

func (m *model) checkProducts(rt *rapid.T) {
	want, got := map[store.Product]int64{}, map[store.Product]int64{}
	for _, sub := range m.subscriptions {
		want[sub.Product] = int64(len(slices.DeleteFunc(m.due(sub, sub.acked), func(l specLine) bool { return l.message.collapse != "" })))
	}
	for _, p := range products(m.t, m.hub) {
		got[p.Product()] = p.Owed
	}
	require.Equal(rt, want, got, "what each is owed")
	for _, sub := range m.subscriptions {
		if m.conns[sub] != nil && !m.paused {
			m.checkLines(rt, sub)
		}
	}
	require.LessOrEqual(rt, m.hub.Status().Forwarded, m.forwarded, "lines beyond those that were due")
}

func (m *model) checkLines(rt *rapid.T, sub *specSubscription) {
	conn := m.conns[sub]
	for _, due := range m.due(sub, conn.cursor) {
		if due.message.collapse != "" && !conn.updates {
			continue
		}
		line := gjson.Parse(conn.Line())
		seq := line.Get("seq").Int()
		label := m.labelOf(cmp.Or(line.Get("again_of").Int(), seq), line.Get("source").Str, line.Get("uid").Str, line.Get("msgid").Str, line.Get("body").Str)
		require.Equal(rt, fmt.Sprintln(due.seq, cmp.Or(due.message.collapse, "message"), due.message.label()),
			fmt.Sprintln(seq, line.Get("type").Str, label), "the next line of %v", sub.Product)
		conn.cursor, conn.unacked = seq, append(conn.unacked, seq)
		m.forwarded++
	}
}
