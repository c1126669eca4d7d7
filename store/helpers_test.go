package store

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const day = 24 * time.Hour

// tempPath does not use t.TempDir, whose clean-up fails under Wine.
func tempPath(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "store")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, name)
}

func openAt(t testing.TB, path string) *DB {
	t.Helper()
	db, err := Open(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func openTemp(t testing.TB) *DB {
	t.Helper()
	return openAt(t, tempPath(t, "pushpipe.db"))
}

func mail(id string) Message {
	return Message{Key: Key{Source: "office", App: "mail", MsgID: id}, Title: "title " + id, Payload: "{}"}
}

func mails(n int) []Message {
	all := make([]Message, n)
	for i := range all {
		all[i] = mail(fmt.Sprintf("m%04d", i+1))
	}
	return all
}

func put(t testing.TB, db *DB, messages ...Message) (fresh int) {
	t.Helper()
	fresh, err := db.Store(t.Context(), slices.Values(messages))
	require.NoError(t, err)
	return fresh
}

func fetch(t testing.TB, db *DB, q Query) (all []Message) {
	t.Helper()
	for m, err := range db.Fetch(t.Context(), q) {
		require.NoError(t, err)
		all = append(all, m)
	}
	return all
}

func ids(messages []Message) (all []string) {
	for _, m := range messages {
		all = append(all, m.MsgID)
	}
	return all
}

func subscribe(t testing.TB, db *DB, p Product) Subscription {
	t.Helper()
	s, err := db.Subscribe(t.Context(), p, false)
	require.NoError(t, err)
	return s
}

func owed(t testing.TB, db *DB, s Subscription) (all []Message) {
	t.Helper()
	after := s.Acked
	for {
		page, next, err := db.Owed(t.Context(), s.ID, after)
		require.NoError(t, err)
		all = append(all, page...)
		if next == after {
			return all
		}
		after = next
	}
}

func index(t testing.TB, db *DB) {
	t.Helper()
	for {
		more, err := db.IndexStep(t.Context())
		require.NoError(t, err)
		if !more {
			return
		}
	}
}

// pruneAfter prunes with the usual retention, as if this much time had truly passed.
func pruneAfter(t testing.TB, db *DB, passed time.Duration) {
	t.Helper()
	then := time.Now().Add(passed)
	require.NoError(t, db.exec(t.Context(), `UPDATE meta SET trusted_time = ?`, then.Unix()))
	require.NoError(t, db.Prune(t.Context(), Retention{History: 90 * day, Keys: 365 * day}, then))
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// otherProgram makes an SQLite file that is not a store.
func otherProgram(t testing.TB, script string) string {
	t.Helper()
	path := tempPath(t, "old 数据 #1.db")
	require.NoError(t, execOnce(t.Context(), path, "rwc", script))
	return path
}

// randomIDs yields 128-bit ids without end, the same ones for the same seed.
func randomIDs(seed uint64) iter.Seq[string] {
	return func(yield func(string) bool) {
		for random := rand.New(rand.NewPCG(seed, 0)); yield(fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64())); {
			continue
		}
	}
}
