package store

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestFetchCrossesPagesInBothOrders(t *testing.T) {
	db, all := openTemp(t), mails(2*pageMessages+3)
	for i := range 4 {
		all[i].Body = strings.Repeat("x", pageBytes/2) // pages also end by size
	}
	put(t, db, all...)
	require.Equal(t, ids(all), ids(fetch(t, db, Query{OldestFirst: true})))
	slices.Reverse(all)
	require.Equal(t, ids(all), ids(fetch(t, db, Query{})))
	require.Equal(t, ids(all[:pageMessages+1]), ids(fetch(t, db, Query{Limit: pageMessages + 1})))
}

func TestFetchYieldsItsError(t *testing.T) {
	db := openTemp(t)
	put(t, db, mails(pageMessages+1)...)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last error
	for _, last = range db.Fetch(ctx, Query{}) {
		cancel()
	}
	require.ErrorIs(t, last, context.Canceled)
}

func TestFilters(t *testing.T) {
	db, now := openTemp(t), time.Now()
	at := func(key Key, age time.Duration) Message {
		return Message{Key: key, Receipt: Receipt{First: now.Add(-age).Unix()}}
	}
	put(t, db, at(Key{"a", "mail", "", "1"}, 3*day), at(Key{"a", "mail", "bob", "2"}, 2*time.Hour), at(Key{"b", "mail", "bob", "3"}, time.Minute), at(Key{"b", "chat", "", "4"}, 0))
	require.NoError(t, db.MarkRead(t.Context(), One(3), true))
	for want, q := range map[string]Query{
		"21": {Source: "a"}, "321": {App: "mail"}, "32": {UID: "bob"}, "421": {Unread: true}, "43": {Since: now.Add(-time.Hour)},
		"2": {App: "mail", UID: "bob", Unread: true}, "23": {After: 1, Before: 4, OldestFirst: true}, "": {App: "mail' OR '1'='1"},
	} {
		require.Equal(t, want, strings.Join(ids(fetch(t, db, q)), ""), "%+v", q)
	}
	apps, err := db.Apps(t.Context())
	require.NoError(t, err)
	require.Equal(t, []App{{"chat", 1, 1}, {"mail", 3, 2}}, apps)
}

func TestSearchIsLiteralWithAndWithoutTheIndex(t *testing.T) {
	db := openTemp(t)
	for id, body := range map[string]string{
		"disk": "服务器磁盘已满", "percent": "at 95% now", "plain": "at 950 now", "under": "a_b", "other": "axb", "case": "ÄRGER Привет",
		"syntax": `say "NEAR(x y)" OR * -z`, "slash": `C:\temp`,
	} {
		m := mail(id)
		m.Title, m.Body = "", body
		put(t, db, m)
	}
	check := func() {
		for search, want := range map[string][]string{
			"磁": {"disk"}, "磁盘": {"disk"}, "磁盘已": {"disk"}, "95%": {"percent"}, "%": {"percent"}, "a_b": {"under"}, "ärger пРИ": {"case"},
			`"near(x y)" or *`: {"syntax"}, `\`: {"slash"}, "PERCENT": {"percent"}, "满磁盘": nil, "' OR 1=1 --": nil, "a\x00b": nil,
		} {
			require.Equal(t, want, ids(fetch(t, db, Query{Search: search})), search)
		}
	}
	check()
	filler := mails(2*indexStepMessages + 10)
	put(t, db, filler...)
	index(t, db)
	check()
	require.Equal(t, ids(filler), ids(fetch(t, db, Query{Search: "title", OldestFirst: true})), "indexed and newer ones join up")

	require.NoError(t, db.Delete(t.Context(), Query{Search: "磁盘已"}))
	require.Empty(t, fetch(t, db, Query{Search: "磁盘已"}))
}
