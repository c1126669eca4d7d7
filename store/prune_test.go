package store

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestHistoryGoesAfter90DaysAndKeysAfter365(t *testing.T) {
	db := openTemp(t)
	put(t, db, mail("a"), mail("b"))
	pruneAfter(t, db, 89*day)
	require.Len(t, fetch(t, db, Query{}), 2)

	repeat := mail("b")
	repeat.First = time.Now().Add(50 * day).Unix()
	put(t, db, repeat)
	pruneAfter(t, db, 91*day)
	require.Equal(t, []string{"b"}, ids(fetch(t, db, Query{})), "age counts from the last arrival")

	pruneAfter(t, db, 364*day)
	require.Empty(t, fetch(t, db, Query{}))
	require.Len(t, fetch(t, db, Query{Detail: KeysOnly}), 2)

	pruneAfter(t, db, 366*day)
	require.Equal(t, 1, put(t, db, mail("a"), mail("b")))
	require.EqualValues(t, 3, fetch(t, db, Query{})[0].Seq, "a seq is never reused")
}

func TestOwedMessagesOutliveRetentionAndClearing(t *testing.T) {
	db := openTemp(t)
	s := subscribe(t, db, Product{App: "mail"})
	put(t, db, mail("a"), mail("b"))
	require.NoError(t, db.Delete(t.Context(), One(2)))
	pruneAfter(t, db, 999*day)
	require.Equal(t, []string{"a"}, ids(fetch(t, db, Query{})))
	require.Equal(t, []string{"a", "b"}, ids(owed(t, db, s)))

	require.NoError(t, db.Forget(t.Context(), s.Product))
	pruneAfter(t, db, 999*day)
	require.Empty(t, fetch(t, db, Query{Detail: KeysOnly}))
}

func TestClearingKeepsTheKeys(t *testing.T) {
	db := openTemp(t)
	put(t, db, mails(stepRows+5)...)
	require.NoError(t, db.Delete(t.Context(), Query{}))
	require.Zero(t, put(t, db, mails(stepRows+5)...))
	require.Empty(t, fetch(t, db, Query{}))
	require.Empty(t, owed(t, db, subscribe(t, db, Product{App: "mail"})))
}

func TestAClockFarAheadPrunesNothing(t *testing.T) {
	db, ahead := openTemp(t), time.Now().AddDate(2, 0, 0)
	put(t, db, mail("a"))
	require.NoError(t, db.ConfirmTime(t.Context(), ahead))
	require.NoError(t, db.Prune(t.Context(), Retention{History: 90 * day, Keys: 365 * day}, ahead))
	require.Len(t, fetch(t, db, Query{}), 1)
}

func TestAMessageStoredWhileTheClockIsBehindIsNotPruned(t *testing.T) {
	db, m := openTemp(t), mail("a")
	m.First = time.Now().AddDate(-2, 0, 0).Unix()
	put(t, db, m)
	pruneAfter(t, db, time.Hour)
	require.Len(t, fetch(t, db, Query{}), 1)
}

func TestPruningGivesTheSpaceBack(t *testing.T) {
	path, all := tempPath(t, "pushpipe.db"), mails(200)
	size := func() int64 {
		info, err := os.Stat(path)
		require.NoError(t, err)
		return info.Size()
	}
	for i := range all {
		all[i].Body = strings.Repeat("x", 20<<10)
	}
	db := openAt(t, path)
	put(t, db, all...)
	require.NoError(t, db.Close())
	full := size()
	pruneAfter(t, openAt(t, path), 91*day)
	require.Less(t, size(), full/10)
}

func TestAnIndexOfWhatIsGoneIsBuiltAnew(t *testing.T) {
	db := openTemp(t)
	indexed := func() (seqs []int64) {
		index(t, db)
		seqs, err := list(t.Context(), db, `SELECT rowid FROM search WHERE search MATCH 'tit'`, nil, only[int64])
		require.NoError(t, err)
		return seqs
	}
	put(t, db, mails(3*indexStepMessages)...)
	for _, step := range []struct{ deleted, indexed int }{{0, 3 * indexStepMessages}, {10, 3 * indexStepMessages}, {2 * indexStepMessages, indexStepMessages}} {
		require.NoError(t, db.Delete(t.Context(), Query{Before: int64(step.deleted) + 1}))
		pruneAfter(t, db, 0)
		require.Len(t, fetch(t, db, Query{Search: "title"}), 3*indexStepMessages-step.deleted)
		require.Len(t, indexed(), step.indexed)
	}
}

func TestALaterSubscriptionDoesNotKeepADeletedMessageOnDisk(t *testing.T) {
	db := openTemp(t)
	early := subscribe(t, db, Product{App: "mail", Name: "early"})
	put(t, db, mail("a"))
	require.NoError(t, db.Delete(t.Context(), Query{}))
	subscribe(t, db, Product{App: "mail", Name: "late"})
	early.Acked = 1
	require.NoError(t, db.SaveSubscriptions(t.Context(), early))
	pruneAfter(t, db, 0)
	_, err := db.Message(t.Context(), 1)
	require.ErrorIs(t, err, ErrNotFound)
}

func TestAVersionThatIsStillOwedIsNotNewAgain(t *testing.T) {
	db := openTemp(t)
	s, first, version := subscribe(t, db, Product{App: "mail"}), mail("a"), mail("a")
	version.Title, version.Payload, version.Reuse = "other", `{"title":"other"}`, KeepVersions
	require.Equal(t, 2, put(t, db, first, version))
	s.Acked = 1
	require.NoError(t, db.SaveSubscriptions(t.Context(), s))
	pruneAfter(t, db, 400*day)
	require.Zero(t, put(t, db, version))

	require.NoError(t, db.Forget(t.Context(), s.Product))
	pruneAfter(t, db, 800*day)
	require.Empty(t, fetch(t, db, Query{Detail: KeysOnly}))
}

// Without its key it would be a new message when it is read again.
func TestARejectedVersionDoesNotOutliveItsKey(t *testing.T) {
	db := openTemp(t)
	put(t, db, mail("7"))
	at := fetch(t, db, Query{})[0].Last
	require.NoError(t, db.Update(t.Context(), func(tx *Tx) error {
		return tx.Reject([]Rejection{
			{Source: "office", Reason: "version", LastAt: at, Count: 1, Expendable: true},
			{Source: "office", Reason: "unread", LastAt: at, Count: 1},
		})
	}))
	reasons := func() []string {
		all, err := list(t.Context(), db, `SELECT reason FROM rejection ORDER BY id`, nil, only[string])
		require.NoError(t, err)
		return all
	}
	pruneAfter(t, db, 300*day)
	require.Equal(t, []string{"version", "unread"}, reasons())
	pruneAfter(t, db, 400*day)
	require.Equal(t, []string{"unread"}, reasons())
}
