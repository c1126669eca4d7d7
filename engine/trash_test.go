package engine_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestClosingTheWindowOrStartingAgainCompletesADeletion(t *testing.T) {
	t.Parallel()
	ctx, hub := t.Context(), Hub(t, "")
	remote := engine.Remote{Home: hub.Home()}
	awaitDestroyed := func(seq int64) {
		t.Helper()
		Await(t, "the text to go", func() bool {
			_, err := hub.Reader().Message(ctx, seq)
			return errors.Is(err, store.ErrNotFound)
		})
	}
	Send(t, hub, Frames("mail", 1, 4)...)

	// This goes past the hub, whose timer would complete the deletion too.
	window := Must(remote.Attach(ctx))(t)
	gone := Must(hub.Store().Trash(ctx, store.Selection{Only: []int64{4}}, false))(t)
	require.NoError(t, window.Close())
	awaitDestroyed(4)
	require.ErrorContains(t, engine.OpRestore.Do(ctx, remote, gone.ID), "can still be undone")

	require.NoError(t, engine.OpStar.Do(ctx, remote, engine.StarArgs{Selection: store.Selection{Only: []int64{2}}, Starred: true}))
	require.NoError(t, engine.OpMarkSelection.Do(ctx, remote, engine.MarkSelectionArgs{Selection: store.Selection{Except: []int64{1}}, Read: true}))
	none := engine.TrashArgs{Selection: store.Selection{Only: []int64{}}}
	require.Zero(t, Must(engine.OpTrash.Call(ctx, remote, none))(t).Count, "an empty selection must not become all on the pipe")

	cleared := Must(engine.OpTrash.Call(ctx, remote, engine.TrashArgs{KeepStarred: true}))(t)
	require.EqualValues(t, 2, cleared.Count)
	require.Zero(t, Must(hub.Reader().UnreadCount(ctx))(t))
	require.NoError(t, engine.OpRestore.Do(ctx, remote, cleared.ID))
	require.EqualValues(t, 1, Must(hub.Reader().UnreadCount(ctx))(t))

	// The store is left as a kill would leave it.
	require.NoError(t, hub.Close())
	db := Must(store.Open(ctx, remote.Home.Database()))(t)
	require.EqualValues(t, 3, Must(db.Trash(ctx, store.Selection{}, false))(t).Count)
	require.NoError(t, db.Close())
	hub = Start(t, engine.Options{Home: remote.Home})
	awaitDestroyed(2)
}

func TestAConnectedProductGetsWhatIsRestoredBehindIt(t *testing.T) {
	t.Parallel()
	ctx, hub := t.Context(), Hub(t, "")
	Send(t, hub, Frames("mail", 1, 2)...)
	gone := Must(engine.OpTrash.Call(ctx, hub, engine.TrashArgs{Selection: store.Selection{Only: []int64{1}}}))(t)
	product := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	require.Equal(t, IDs(2, 2), product.IDs(1))
	require.NoError(t, engine.OpRestore.Do(ctx, hub, gone.ID))
	require.Equal(t, IDs(1, 1), product.IDs(1))
}
