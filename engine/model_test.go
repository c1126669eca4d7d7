package engine_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// TestModel plays random histories against a real hub and against the rules in
// [spec], and compares the two after each step. -rapid.seed and -rapid.checks play others.
func TestModel(t *testing.T) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "6", "rapid.steps": "70", "rapid.nofailfile": "true"} {
		if !given[name] {
			require.NoError(t, flag.Set(name, value))
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		m := newModel(t, rt)
		defer m.stop(rt)
		actions := map[string]func(*rapid.T){"": m.check}
		for _, a := range []struct {
			name   string
			weight int
			do     func(*rapid.T)
		}{
			{"push", 3, m.push}, {"push an event", 2, m.pushEvent}, {"push text", 2, m.pushText}, {"revise", 2, m.revise}, {"send", 1, m.send},
			{"connect", 3, m.connect}, {"ack", 2, m.ack}, {"drop", 1, m.drop}, {"forget", 1, m.forget}, {"deliver again", 1, m.deliverAgain},
			{"delete", 2, m.delete}, {"pause", 1, m.pause}, {"restart", 1, m.restart}, {"wait", 2, m.wait},
			{"star", 2, m.star}, {"trash", 2, m.trash}, {"restore", 2, m.restore},
			{"edit the source", 2, m.editSource}, {"edit the retention", 1, m.editRetention}, {"confirm", 1, m.confirm}, {"slip", 1, m.slip},
		} {
			for i := range a.weight {
				actions[fmt.Sprint(i, " ", a.name)] = a.do
			}
		}
		rt.Repeat(actions)
	})
}

// model is a hub, its backends and its products, beside what they should be.
type model struct {
	spec
	t       *testing.T
	clock   *clock
	options engine.Options
	hub     *engine.WorkEngine
	backends

	written    modelConfig // the last one that was valid
	running    bool        // the sources are
	slipped    bool        // config.toml is away, empty or broken
	lengthened bool        // the retention was, in this run

	conns     map[*specSubscription]*modelConn
	paused    bool
	trashes   []modelTrash
	forwarded int64 // lines that products have read in this run
}

func newModel(t *testing.T, rt *rapid.T) *model {
	t.Helper()
	m := &model{t: t, clock: newClock(), backends: newBackends(t), conns: map[*specSubscription]*modelConn{}}
	m.written = modelConfig{days: modelDays.Draw(rt, "retention"), source: modelSources.Draw(rt, "source")}
	m.spec = spec{now: m.clock.now(), retention: m.written.days}
	m.options = engine.Options{Home: Home(t, m.configText()), MapSize: rapid.SampledFrom([]int{3, 100}).Draw(rt, "map size"), Now: m.clock.now}
	m.start(rt)
	require.NoError(rt, m.hub.Store().ConfirmTime(t.Context(), m.now))
	return m
}

func (m *model) start(rt *rapid.T) {
	m.emptyOldTrash(rt)
	m.hub = Start(m.t, m.options)
	m.paused, m.lengthened, m.running = false, false, false
	m.forwarded = 0
	if !m.slipped {
		m.sourcesStarted(rt)
	}
	m.emptyTrash(rt, m.hub.Store())
}

func (m *model) stop(rt *rapid.T) {
	for _, conn := range m.conns {
		conn.Drop()
	}
	clear(m.conns)
	require.NoError(rt, m.hub.Close())
}

func (m *model) restart(rt *rapid.T) {
	m.stop(rt)
	m.start(rt)
}

// delete takes all, or one message, as the history or the window lists it.
func (m *model) delete(rt *rapid.T) {
	var q store.Query
	targets := m.all(func(msg *specMessage) bool { return msg.listed() && !msg.starred })
	if current := m.history(true); len(current) > 0 && rapid.IntRange(0, 3).Draw(rt, "one") > 0 {
		one := current[rapid.IntRange(0, len(current)-1).Draw(rt, "which")]
		q, targets = store.One(one.seq), []*specMessage{one}
		q.Current = rapid.Bool().Draw(rt, "with its revisions")
		if q.Current {
			targets = append(targets, m.earlierRevisions(one)...)
		}
	}
	require.NoError(rt, m.hub.Store().Delete(m.t.Context(), q))
	m.spec.delete(targets)
	m.prune(rt)
}

// prune does at once all that the hub's own pruner may do in its own time. What that removes beyond it is a fault.
func (m *model) prune(rt *rapid.T) {
	require.NoError(rt, m.hub.Store().Prune(m.t.Context(), m.retention, m.now))
	m.spec.prune()
}

func (m *model) check(rt *rapid.T) {
	m.checkHistory(rt)
	m.checkRejected(rt)
	m.checkProducts(rt)
}

func (m *model) checkHistory(rt *rapid.T) {
	var want, got []string
	for _, msg := range m.history(false) {
		want = append(want, fmt.Sprint(msg.label(), " replaced:", msg.replaced, " unread:", !msg.replaced && !msg.read, " starred:", msg.starred))
	}
	for _, msg := range History(m.t, m.hub.Store(), store.Query{OldestFirst: true}) {
		got = append(got, fmt.Sprint(m.labelOf(msg.Seq, msg.Source, msg.UID, msg.MsgID, msg.Body), " replaced:", msg.Outdated, " unread:", msg.Unread,
			" starred:", msg.Starred))
	}
	require.Equal(rt, want, got, "the history")

	var wantKeys, gotKeys []int64
	for _, msg := range m.log {
		wantKeys = append(wantKeys, msg.seq)
	}
	for _, msg := range History(m.t, m.hub.Store(), store.Query{OldestFirst: true, Detail: store.KeysOnly}) {
		gotKeys = append(gotKeys, msg.Seq)
	}
	require.Equal(rt, wantKeys, gotKeys, "the keys")
}

// labelOf is [specMessage.label] for what the hub has. Of a msgid that the hub makes, only the start is known.
func (m *model) labelOf(seq int64, source, uid, msgid, body string) string {
	if msg := m.bySeq(seq); msg != nil && msg.madeID && strings.HasPrefix(msgid, msg.id) && msgid != msg.id {
		msgid = msg.id + "*"
	}
	return fmt.Sprintf("%d %s/%s/%s %q", seq, source, uid, msgid, body)
}

func (m *model) checkRejected(rt *rapid.T) {
	var want, got []string
	for _, in := range m.rejected {
		want = append(want, in.frame)
	}
	for r, err := range m.hub.Store().Rejected(m.t.Context(), "", 0) {
		require.NoError(rt, err)
		got = append(got, r.Input)
	}
	// Only which inputs stand there is compared. Their order and number show once they are read again.
	slices.Sort(want)
	slices.Sort(got)
	require.Equal(rt, slices.Compact(want), got, "the rejected input")
}
