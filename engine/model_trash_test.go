package engine_test

import (
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// modelTrash is a deletion that can be undone.
type modelTrash struct {
	id       int64
	messages []*specMessage
}

func (m *model) star(rt *rapid.T) {
	current := m.history(true)
	if len(current) == 0 {
		return
	}
	one := current[rapid.IntRange(0, len(current)-1).Draw(rt, "which")]
	one.starred = !one.starred
	require.NoError(rt, m.hub.Store().Star(m.t.Context(), store.Selection{Only: []int64{one.seq}}, one.starred))
	m.prune(rt)
}

// trash clears the list, or deletes one message. It goes past the hub, whose timer would run by the real clock.
func (m *model) trash(rt *rapid.T) {
	selection, targets := store.Selection{Query: store.Query{Current: true}}, m.history(true)
	clears := len(targets) == 0 || rapid.Bool().Draw(rt, "clear")
	if clears {
		targets = slices.DeleteFunc(targets, func(msg *specMessage) bool { return msg.starred })
	} else {
		one := targets[rapid.IntRange(0, len(targets)-1).Draw(rt, "which")]
		selection.Only, targets = []int64{one.seq}, []*specMessage{one}
	}
	gone, err := m.hub.Store().Trash(m.t.Context(), selection, clears)
	require.NoError(rt, err)
	require.Len(rt, targets, int(gone.Count))
	for _, msg := range targets {
		targets = append(targets, m.earlierRevisions(msg)...)
	}
	m.spec.delete(targets)
	for _, msg := range targets {
		msg.trashed = true
	}
	m.trashes = append(m.trashes, modelTrash{gone.ID, targets})
	m.prune(rt)
}

// restore undoes the last deletion. If a product has subscribed since, it completes
// the deletion instead: the spec does not model the new seqs that such a product gets.
func (m *model) restore(rt *rapid.T) {
	if len(m.trashes) == 0 {
		return
	}
	last := m.trashes[len(m.trashes)-1]
	later := func(sub *specSubscription) bool { return !slices.Contains(last.messages[0].deletedFor, sub) }
	if len(last.messages) > 0 && slices.ContainsFunc(m.subscriptions, later) {
		require.NoError(rt, m.hub.Store().CloseTrash(m.t.Context()))
		m.emptyTrash(rt, m.hub.Store())
		return
	}
	m.trashes = m.trashes[:len(m.trashes)-1]
	require.NoError(rt, m.hub.Store().Restore(m.t.Context(), last.id))
	for _, msg := range last.messages {
		msg.deleted, msg.trashed = false, false
	}
	for _, msg := range last.messages {
		if msg.starred && msg.replaced && !msg.withdrawn {
			listed := slices.DeleteFunc(m.revisions(msg), func(other *specMessage) bool { return !other.listed() })
			msg.starred = false
			slices.MaxFunc(listed, byRank).starred = true
		}
	}
	m.prune(rt)
}

// emptyTrash does at once what the hub does in its own time, once the deletions are final.
func (m *model) emptyTrash(rt *rapid.T, db *store.DB) {
	if len(m.trashes) == 0 {
		return
	}
	_, err := db.EmptyTrash(m.t.Context())
	require.NoError(rt, err)
	for _, msg := range m.log {
		msg.trashed = false
	}
	m.trashes = nil
	require.NoError(rt, db.Prune(m.t.Context(), m.retention, m.now))
	m.spec.prune()
}

// emptyOldTrash does so before a start, if that frees a key past its retention. The
// hub's pruner would race the first messages for such a key, and either may win.
func (m *model) emptyOldTrash(rt *rapid.T) {
	old := func(msg *specMessage) bool { return msg.trashed && m.now.Sub(msg.last) > m.retention.Keys }
	if m.find(old) == nil {
		return
	}
	db := Must(store.Open(m.t.Context(), m.options.Home.Database()))(m.t)
	require.NoError(rt, db.CloseTrash(m.t.Context()))
	m.emptyTrash(rt, db)
	require.NoError(rt, db.Close())
}
