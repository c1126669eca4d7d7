package store_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

// withReceipts opens a store in which the source office asks for receipts.
func withReceipts(t *testing.T, messages ...store.Message) *store.DB {
	t.Helper()
	dir, err := os.MkdirTemp("", "store") // the clean-up of t.TempDir fails under Wine
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	db, err := store.Open(t.Context(), filepath.Join(dir, "pushpipe.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	require.NoError(t, db.SetReceiptSources(t.Context(), map[string]bool{"office": true, "home": false}))
	_, err = db.Store(t.Context(), slices.Values(messages))
	require.NoError(t, err)
	return db
}

func officeMail(id string) store.Message {
	return store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Body: id, Payload: "{}"}
}

func waitingReceipts(t *testing.T, db *store.DB, source string) (all []string) {
	t.Helper()
	require.NoError(t, db.WaitingReceipts(t.Context(), source, "", func(g store.ReceiptGroup) bool {
		var ids []string
		require.NoError(t, json.Unmarshal(g.MsgIDs, &ids))
		for _, id := range ids {
			all = append(all, string(g.Event)+" "+id)
		}
		return true
	}))
	return all
}

func TestReceiptNamesAMessageAsItsBackendDid(t *testing.T) {
	t.Parallel()
	version, private := officeMail("a"), officeMail("b")
	version.Body, version.Payload, version.Reuse = "other", `{"n":2}`, store.KeepVersions
	private.Source = "home"
	db := withReceipts(t, officeMail("a"), version, officeMail("c~0123456789abcdef"), private)
	for seq := range int64(4) {
		require.NoError(t, db.RecordEvent(t.Context(), seq+1, store.EventClicked, time.Now()))
	}
	require.ErrorIs(t, db.RecordEvent(t.Context(), 5, store.EventClicked, time.Now()), store.ErrNotFound)
	require.Equal(t, []string{"clicked a", "clicked a", "clicked c~0123456789abcdef"}, waitingReceipts(t, db, "office"))
	require.Empty(t, waitingReceipts(t, db, "home"))
}

func TestTheOldestReceiptsMakeRoomAndThatIsTold(t *testing.T) {
	t.Parallel()
	const many = 34
	db := withReceipts(t, officeMail("oldest"), officeMail(strings.Repeat("x", 1<<20)), officeMail("newest"))
	for _, seq := range slices.Concat([]int64{1}, slices.Repeat([]int64{2}, many), []int64{3}) {
		require.NoError(t, db.RecordEvent(t.Context(), seq, store.EventShown, time.Now()))
	}
	var sizes []int
	require.NoError(t, db.WaitingReceipts(t.Context(), "office", "", func(g store.ReceiptGroup) bool {
		sizes = append(sizes, len(g.MsgIDs))
		return true
	}))
	require.Equal(t, append(slices.Repeat([]int{1<<20 + 4}, 31), len(`["newest"]`)), sizes)
	losses, err := db.Losses(t.Context())
	require.NoError(t, err)
	require.Len(t, losses, 1)
	require.Contains(t, losses[0].Cause, "too many were waiting")
}

func TestWaitingReceiptsSurviveASalvage(t *testing.T) {
	t.Parallel()
	db := withReceipts(t, officeMail("a"))
	require.NoError(t, db.RecordEvent(t.Context(), 1, store.EventShown, time.Now()))
	_, err := db.Repair(t.Context())
	require.NoError(t, err)
	require.NoError(t, db.RecordEvent(t.Context(), 1, store.EventClicked, time.Now()))
	require.Equal(t, []string{"shown a", "clicked a"}, waitingReceipts(t, db, "office"))
}
