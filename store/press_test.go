package store

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAPressGoesWithItsMessage(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(*testing.T, *DB){
		"prune":  func(t *testing.T, db *DB) { t.Helper(); pruneAfter(t, db, 100*day) },
		"delete": func(t *testing.T, db *DB) { t.Helper(); require.NoError(t, db.Delete(t.Context(), One(1))) },
		"purge": func(t *testing.T, db *DB) {
			t.Helper()
			require.NoError(t, db.Purge(t.Context(), Purge{Source: "office", Account: "me", CheckpointPrefix: "c", MarkPrefix: "m"}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, m := openTemp(t), mail("a")
			m.UID = "me"
			put(t, db, m)
			failed, sent, copied := Press{Button: 1, At: 5, Cause: "No."}, Press{Button: 1, At: 6, Detail: "HTTP 200 OK"}, Press{At: 7}
			for _, p := range []Press{failed, sent, copied} {
				require.NoError(t, db.RecordPress(t.Context(), 1, p))
			}
			require.Equal(t, []Press{copied, sent}, presses(t, db))

			remove(t, db)
			require.Empty(t, presses(t, db))
			require.NoError(t, db.RecordPress(t.Context(), 1, sent))
			require.Empty(t, presses(t, db), "a response that comes too late")
		})
	}
}

func presses(t *testing.T, db *DB) []Press {
	t.Helper()
	all, err := db.Presses(t.Context(), 1)
	require.NoError(t, err)
	return all
}

func TestAPressStaysThroughAnUndo(t *testing.T) {
	t.Parallel()
	db, pressed := openTemp(t), Press{At: 5}
	put(t, db, mail("a"))
	require.NoError(t, db.RecordPress(t.Context(), 1, pressed))
	trashed, err := db.Trash(t.Context(), Selection{Only: []int64{1}}, false)
	require.NoError(t, err)
	require.NoError(t, db.Restore(t.Context(), trashed.ID))
	require.Equal(t, []Press{pressed}, presses(t, db))

	_, err = db.Trash(t.Context(), Selection{Only: []int64{1}}, false)
	require.NoError(t, err)
	require.NoError(t, db.CloseTrash(t.Context()))
	_, err = db.EmptyTrash(t.Context())
	require.NoError(t, err)
	require.Empty(t, presses(t, db))
}
