package upkeep

import (
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestARunOfDeletionsCanBeUndoneUntilItsTimeIsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const keep = 30 * time.Second
		ctx := t.Context()
		dir, err := os.MkdirTemp("", "trash")
		require.NoError(t, err)
		defer os.RemoveAll(dir)
		db, err := store.Open(ctx, filepath.Join(dir, "pushpipe.db"))
		require.NoError(t, err)
		defer db.Close()
		emptied := make(chan time.Time, 1)
		trash := NewTrash(ctx, db, slog.New(slog.DiscardHandler), keep, func() { emptied <- time.Now() })
		go trash.Run(ctx)

		var ids []int64
		for _, msgid := range []string{"a", "b", "c"} {
			_, err := db.Store(ctx, slices.Values([]store.Message{{Key: store.Key{App: "mail", MsgID: msgid}}}))
			require.NoError(t, err)
			gone, err := trash.Add(ctx, store.Selection{}, false)
			require.NoError(t, err)
			ids = append(ids, gone.ID)
			time.Sleep(keep - time.Second)
		}
		require.NoError(t, trash.Restore(ctx, ids[0]))
		last := time.Now()
		require.Equal(t, keep, (<-emptied).Sub(last))
		require.ErrorIs(t, trash.Restore(ctx, ids[1]), store.ErrNotFound)
		_, err = db.Message(ctx, 1)
		require.NoError(t, err)
		_, err = db.Message(ctx, 3)
		require.ErrorIs(t, err, store.ErrNotFound)
	})
}
