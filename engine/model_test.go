package engine_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

// TestModel plays random histories against a real hub and against the contract
// in a few lines. -rapid.seed and -rapid.checks play others.
func TestModel(t *testing.T) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.steps": "70", "rapid.nofailfile": "true"} {
		if !given[name] {
			require.NoError(t, flag.Set(name, value))
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		m := &model{t: t, clock: newClock(), subscriptions: map[string]*modelSubscription{}}
		m.options = engine.Options{Home: Home(t, "[settings]\nhistory_days = 1\nkey_days = 2"), MapSize: 3, Now: m.clock.now}
		m.job.arrived = map[int]bool{}
		m.hub = Start(t, m.options)
		defer func() { _ = m.hub.Close() }()
		rt.Repeat(map[string]func(*rapid.T){
			"arrive": m.arrive, "arrive too": m.arrive, "arrive as well": m.arrive, "connect": m.connect, "read": m.read, "ack": m.ack,
			"revise": m.revise, "drop": m.drop, "pause": m.pause, "clear": m.clear, "restart": m.restart, "": m.check,
		})
	})
}

type model struct {
	t             *testing.T
	clock         *clock
	options       engine.Options
	hub           *engine.WorkEngine
	paused        bool
	job           revisionModel
	jobBegan      time.Time
	seq           int64
	log           []*modelMessage
	subscriptions map[string]*modelSubscription // by uid
}

type modelMessage struct {
	uid, id      string
	seq, count   int64
	last         time.Time
	listed, kept bool
}

type modelSubscription struct {
	uid         string
	acked, read int64
	conn        *Product
}

var modelUIDs = rapid.SampledFrom([]string{"", "a", "b"})

func (s *modelSubscription) takes(m *modelMessage) bool {
	return s.uid == "" || m.uid == "" || m.uid == s.uid
}

func (m *model) after(s *modelSubscription, seq int64) []*modelMessage {
	return slices.DeleteFunc(slices.Clone(m.log), func(msg *modelMessage) bool { return !msg.kept || msg.seq <= seq || !s.takes(msg) })
}

func (m *model) arrive(rt *rapid.T) {
	uid, id := modelUIDs.Draw(rt, "uid"), fmt.Sprint(rapid.IntRange(1, 5).Draw(rt, "id"))
	i := slices.IndexFunc(m.log, func(msg *modelMessage) bool { return msg.uid == uid && msg.id == id })
	if i < 0 {
		m.seq++
		i, m.log = len(m.log), append(m.log, &modelMessage{uid: uid, id: id, seq: m.seq, listed: true, kept: true})
	}
	msg := m.log[i]
	msg.count, msg.last = msg.count+1, m.clock.now()
	receipt, err := m.hub.Send(m.t.Context(), fmt.Appendf(nil, `{"appname":"mail","uid":%q,"msgid":%q}`, uid, id))
	require.NoError(rt, err)
	require.Equal(rt, []int64{msg.seq, msg.count}, []int64{receipt.Seq, receipt.Count})
}

// revise stops once the job is old enough to be pruned, which is another matter.
func (m *model) revise(rt *rapid.T) {
	if m.jobBegan.IsZero() {
		m.jobBegan = m.clock.now()
	}
	if !m.jobBegan.Equal(m.clock.now()) {
		rt.Skip()
	}
	for range rapid.IntRange(1, 4).Draw(rt, "revisions") {
		if m.job.arrive(m.t, rt, m.hub) {
			m.seq++
		}
		m.job.check(m.t, rt, m.hub)
	}
}

func (m *model) connect(rt *rapid.T) {
	uid := modelUIDs.Draw(rt, "uid")
	if m.subscriptions[uid] == nil {
		m.subscriptions[uid] = &modelSubscription{uid: uid}
	}
	s := m.subscriptions[uid]
	if s.conn != nil {
		rt.Skip()
	}
	s.conn, s.read = Reader(m.t, m.hub, fmt.Sprintf(`"appname":"mail","uid":%q`, uid)), s.acked
}

func (m *model) connected(rt *rapid.T) *modelSubscription {
	s := m.subscriptions[modelUIDs.Draw(rt, "uid")]
	if s == nil || s.conn == nil {
		rt.Skip()
	}
	return s
}

func (m *model) read(rt *rapid.T) {
	s := m.connected(rt)
	if m.paused {
		rt.Skip()
	}
	due := m.after(s, s.read)
	for _, want := range due[:rapid.IntRange(0, len(due)).Draw(rt, "count")] {
		got := s.conn.Next()
		require.Equal(rt, fmt.Sprint(want.seq, want.uid, "/", want.id), fmt.Sprint(got.Seq, got.UID, "/", got.MsgID))
		s.read = want.seq
	}
}

func (m *model) ack(rt *rapid.T) {
	s := m.connected(rt)
	s.acked = s.read
	s.conn.Ack(s.acked)
	Await(m.t, "the ack to be saved", func() bool {
		saved, err := m.hub.Store().Subscriptions(m.t.Context())
		return err == nil && slices.ContainsFunc(saved, func(other store.Subscription) bool { return other.UID == s.uid && other.Acked == s.acked })
	})
	m.prune(rt)
}

func (m *model) drop(rt *rapid.T) {
	s := m.connected(rt)
	s.conn.Drop()
	s.conn = nil
}

func (m *model) pause(*rapid.T) {
	m.paused = !m.paused
	m.hub.SetPaused(m.paused)
}

func (m *model) clear(rt *rapid.T) {
	require.NoError(rt, m.hub.Store().Delete(m.t.Context(), store.Query{}))
	for _, msg := range m.log {
		msg.listed = false
	}
	m.job.listed = false
	m.prune(rt)
}

// restart may let a day pass, so that there is something to prune.
func (m *model) restart(rt *rapid.T) {
	for _, s := range m.subscriptions {
		if s.conn != nil {
			s.conn.Drop()
			s.conn = nil
		}
	}
	require.NoError(rt, m.hub.Close())
	if rapid.Bool().Draw(rt, "a day passes") {
		m.clock.add(day + time.Hour)
	}
	m.hub, m.paused = Start(m.t, m.options), false
	for range 2 { // it moves a day at most
		require.NoError(rt, m.hub.Store().ConfirmTime(m.t.Context(), m.clock.now()))
	}
	m.prune(rt)
}

func (m *model) prune(rt *rapid.T) {
	require.NoError(rt, m.hub.Store().Prune(m.t.Context(), store.Retention{History: day, Keys: 2 * day}, m.clock.now()))
	m.log = slices.DeleteFunc(m.log, func(msg *modelMessage) bool {
		owed, age := false, m.clock.now().Sub(msg.last)
		for _, s := range m.subscriptions {
			owed = owed || s.takes(msg) && s.acked < msg.seq
		}
		if !owed && (!msg.listed || age > day) {
			msg.listed, msg.kept = false, false
		}
		return !msg.kept && age > 2*day
	})
}

func (m *model) check(rt *rapid.T) {
	var want, got []int64
	for _, msg := range m.log {
		if msg.listed {
			want = append(want, msg.seq)
		}
	}
	for _, msg := range History(m.t, m.hub.Store(), store.Query{App: "mail", OldestFirst: true}) {
		got = append(got, msg.Seq)
	}
	require.Equal(rt, want, got, "the history")
	for _, p := range products(m.t, m.hub) {
		s := m.subscriptions[p.UID]
		require.Len(rt, m.after(s, s.acked), int(p.Owed), "what %q is owed", p.UID)
	}
}
