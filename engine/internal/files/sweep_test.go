package files

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestTheOldestFilesGoWhenTheCacheIsFull(t *testing.T) {
	dir, err := os.MkdirTemp("", "files")
	require.NoError(t, err)
	defer os.RemoveAll(dir)
	db, err := store.Open(t.Context(), filepath.Join(dir, "pushpipe.db"))
	require.NoError(t, err)
	defer db.Close()

	var paths []string
	for seq := int64(1); seq <= 3; seq++ {
		m := store.Message{Key: store.Key{App: "cam", MsgID: fmt.Sprint(seq)}, Receipt: store.Receipt{Seq: seq}, Attachment: "https://example.com/a"}
		_, err := db.Store(t.Context(), slices.Values([]store.Message{m}))
		require.NoError(t, err)
		path := Of(filepath.Join(dir, "files"), &m).Attachment
		require.NoError(t, write(path, make([]byte, 10)))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Unix(1e9+seq, 0)))
		paths = append(paths, path)
	}
	used, err := sweep(t.Context(), db, filepath.Join(dir, "files"), 25)
	require.NoError(t, err)
	require.EqualValues(t, 20, used)
	require.Equal(t, []bool{false, true, true}, []bool{exists(paths[0]), exists(paths[1]), exists(paths[2])})

	require.NoError(t, db.Star(t.Context(), store.Selection{Query: store.One(2)}, true))
	_, err = db.Trash(t.Context(), store.Selection{Query: store.One(3)}, false)
	require.NoError(t, err)
	used, err = sweep(t.Context(), db, filepath.Join(dir, "files"), 10)
	require.NoError(t, err)
	require.EqualValues(t, 10, used, "a starred message's file is not counted")
	require.True(t, exists(paths[2]), "its message can be restored")
	_, err = sweep(t.Context(), db, filepath.Join(dir, "files"), 0)
	require.NoError(t, err)
	require.Equal(t, []bool{true, false}, []bool{exists(paths[1]), exists(paths[2])})
}

func TestADownloadAsksForASweepOnlyIfTheCacheIsFullOrItsMessageIsGone(t *testing.T) {
	dir, err := os.MkdirTemp("", "files")
	require.NoError(t, err)
	defer os.RemoveAll(dir)
	db, err := store.Open(t.Context(), filepath.Join(dir, "pushpipe.db"))
	require.NoError(t, err)
	defer db.Close()
	m := store.Message{Key: store.Key{App: "cam", MsgID: "a"}, Receipt: store.Receipt{Seq: 1}, Attachment: "https://example.com/a"}
	_, err = db.Store(t.Context(), slices.Values([]store.Message{m}))
	require.NoError(t, err)
	k := New(Options{Dir: filepath.Join(dir, "files"), DB: db})
	require.NoError(t, write(Of(k.Dir, &m).Attachment, make([]byte, 10)))
	sweepsWith := func(room int64) bool {
		k.room.Store(room)
		k.sweepIfNeeded(t.Context(), task{message: &m})
		return k.sweep.Lower()
	}
	require.False(t, sweepsWith(10))
	require.True(t, sweepsWith(9))
	require.NoError(t, db.Delete(t.Context(), store.One(1)))
	require.True(t, sweepsWith(10))
}
