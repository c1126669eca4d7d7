package store

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheUnreadShortcutsAgreeWithAQuery(t *testing.T) {
	ctx, path := t.Context(), tempPath(t, "pushpipe.db")
	db := openAt(t, path)
	agree := func(want int) {
		t.Helper()
		unread := fetch(t, db, Query{Unread: true, OldestFirst: true, Detail: Preview})
		require.Len(t, unread, want)
		count, err := db.UnreadCount(ctx)
		require.NoError(t, err)
		require.EqualValues(t, want, count)

		var between []Message
		for m, err := range db.UnreadBetween(ctx, 2, 90) {
			require.NoError(t, err)
			between = append(between, m)
		}
		require.Equal(t, ids(fetch(t, db, Query{Unread: true, OldestFirst: true, After: 1, Before: 91})), ids(between))

		among, err := db.UnreadAmong(ctx, []int64{1, 2, 5, 6, 999})
		require.NoError(t, err)
		for _, seq := range []int64{1, 2, 5, 6, 999} {
			require.Equal(t, slices.ContainsFunc(unread, func(m Message) bool { return m.Seq == seq }), slices.Contains(among, seq), seq)
		}
	}
	agree(0)
	messages := mails(100)
	for i := range messages {
		messages[i].App = fmt.Sprint("app", i%4)
	}
	messages[1].CollapseKey, messages[97].CollapseKey = "k", "k"
	put(t, db, messages...)
	agree(99)
	require.NoError(t, db.MarkRead(ctx, Query{App: "app0"}, true))
	agree(74)
	require.NoError(t, db.MarkRead(ctx, One(5), false))
	agree(75)
	require.NoError(t, db.Delete(ctx, Query{App: "app2"}))
	agree(50)

	require.NoError(t, db.Close())
	_, err := Salvage(ctx, path)
	require.NoError(t, err)
	db = openAt(t, path)
	agree(50)
	pruneAfter(t, db, 400*day)
	agree(0)
}
