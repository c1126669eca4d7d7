package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store/extra"
)

func trash(t *testing.T, db *DB, s Selection) Trashed {
	t.Helper()
	gone, err := db.Trash(t.Context(), s, false)
	require.NoError(t, err)
	return gone
}

func emptyTrash(t *testing.T, db *DB) {
	t.Helper()
	require.NoError(t, db.CloseTrash(t.Context()))
	_, err := db.EmptyTrash(t.Context())
	require.NoError(t, err)
}

func TestRestoreBringsMessagesBackWhole(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	put(t, db, mail("read"), revisionOf("k", "v1"), revisionOf("k", "v2"))
	require.NoError(t, db.MarkRead(ctx, One(1), true))
	require.NoError(t, db.Star(ctx, picked(3), true))
	before := fetch(t, db, Query{})

	first, second := trash(t, db, picked(1)), trash(t, db, picked(3))
	require.EqualValues(t, 1, second.Count)
	require.Empty(t, fetch(t, db, Query{}))
	apps, err := db.Apps(ctx)
	require.NoError(t, err)
	require.Equal(t, []App{{Name: "mail"}}, apps)

	pruneAfter(t, db, 400*day)
	_, err = db.Repair(ctx)
	require.NoError(t, err)
	require.NoError(t, db.Restore(ctx, first.ID))
	require.NoError(t, db.Restore(ctx, second.ID))
	require.Equal(t, before, fetch(t, db, Query{}))
	unread, err := db.UnreadCount(ctx)
	require.NoError(t, err)
	require.EqualValues(t, 1, unread)
	require.ErrorIs(t, db.Restore(ctx, first.ID), ErrNotFound)
}

func TestWhatArrivesForATrashedMessageCountsOnceItIsRestored(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	withdrawal, read := revisionOf("w", "withdrawal"), revisionOf("r", "mark")
	withdrawal.Collapse, read.Collapse = extra.Withdraw, extra.Read
	put(t, db, revisionOf("k", "v1"), revisionOf("w", "withdrawn"), revisionOf("r", "read"), mail("repeated"))
	require.NoError(t, db.Star(ctx, picked(1), true))
	gone := trash(t, db, Selection{})
	put(t, db, revisionOf("k", "v2"), withdrawal, read, mail("repeated"))
	require.Equal(t, []string{"v2"}, ids(fetch(t, db, Query{})))
	require.Empty(t, fetch(t, db, Query{Starred: true}))

	require.NoError(t, db.Restore(ctx, gone.ID))
	require.Equal(t, []string{"v2", "repeated", "read"}, ids(fetch(t, db, Query{Current: true})))
	require.Equal(t, []string{"v2", "repeated"}, ids(fetch(t, db, Query{Unread: true})))
	require.Equal(t, []string{"v2"}, ids(fetch(t, db, Query{Starred: true})))
	require.EqualValues(t, 2, fetch(t, db, One(4))[0].Count)
}

func TestATrashedMessageGoesOnlyToProductsThatWereOwedIt(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	chat := mail("chat")
	chat.App = "chat"
	early := subscribe(t, db, Product{App: "mail", Name: "early"})
	put(t, db, mail("a"), chat)
	gone := trash(t, db, Selection{})
	late := subscribe(t, db, Product{App: "mail", Name: "late"})
	for range 2 {
		require.Equal(t, []string{"a"}, ids(owed(t, db, early)))
		require.Empty(t, owed(t, db, late))
		emptyTrash(t, db)
	}
	require.ErrorIs(t, db.Restore(ctx, gone.ID), ErrNotFound)
	_, err := db.Message(ctx, 2)
	require.ErrorIs(t, err, ErrNotFound)
}

func TestARestoreThatWasCutShortIsFinished(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	put(t, db, mails(stepRows+1)...)
	gone := trash(t, db, Selection{})
	require.NoError(t, db.exec(ctx, `CREATE TRIGGER cut BEFORE UPDATE ON receipt WHEN old.seq = 1 BEGIN SELECT raise(ABORT, 'cut'); END`))
	require.ErrorContains(t, db.Restore(ctx, gone.ID), "cut")
	require.NoError(t, db.exec(ctx, `DROP TRIGGER cut`))
	emptyTrash(t, db)
	require.Equal(t, stepRows+1, count(t, db, Selection{}))
}

func TestARestoreReachesAProductThatSubscribedMeanwhileOnce(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	early := subscribe(t, db, Product{App: "mail", Name: "early"})
	deleted := mails(stepRows + 1)
	put(t, db, deleted...)
	want := ids(owed(t, db, early))
	gone := trash(t, db, Selection{})
	late := subscribe(t, db, Product{App: "mail", Name: "late"})
	fromNow, err := db.Subscribe(ctx, Product{App: "mail", Name: "from now"}, true)
	require.NoError(t, err)
	other := subscribe(t, db, Product{App: "chat", Name: "other"})
	require.NoError(t, db.Restore(ctx, gone.ID))

	readPast := late
	readPast.Acked = int64(len(deleted))
	after := subscribe(t, db, Product{App: "mail", Name: "after"})
	for _, s := range []Subscription{early, late, readPast, after} {
		require.Equal(t, want, ids(owed(t, db, s)), s.Name)
		backlog, _, err := db.Backlog(ctx, s, time.Now())
		require.NoError(t, err)
		require.EqualValues(t, len(want), backlog, s.Name)
	}
	require.Empty(t, owed(t, db, fromNow))
	require.Empty(t, owed(t, db, other))
}

func TestAPurgeForgetsTheKeyOfARestoredMessageThatIsStillOwed(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	m := mail("a")
	m.UID = "ann"
	put(t, db, m)
	gone := trash(t, db, Selection{})
	late := subscribe(t, db, Product{App: "mail", Name: "late"})
	late.Acked = 1
	require.NoError(t, db.SaveSubscriptions(ctx, late))
	require.NoError(t, db.Restore(ctx, gone.ID))
	require.NoError(t, db.Purge(ctx, Purge{Source: m.Source, Account: m.UID}))
	seen, err := db.Seen(ctx, m.Key)
	require.NoError(t, err)
	require.False(t, seen)
}
