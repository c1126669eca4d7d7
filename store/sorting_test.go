package store

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store/extra"
)

func count(t *testing.T, db *DB, s Selection) int {
	t.Helper()
	n, err := db.Count(t.Context(), s)
	require.NoError(t, err)
	return int(n)
}

func picked(seqs ...int64) Selection { return Selection{Only: seqs} }

func revisionOf(key, id string) Message {
	m := mail(id)
	m.CollapseKey = key
	return m
}

func TestWordsAndFiltersFindTheSameWithTheIndexAndWithout(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	wifi, scan, hook, zh := mail("wifi"), mail("scan"), mail("hook-4711"), mail("zh")
	wifi.Title, wifi.Body, wifi.Priority, wifi.Tags = "New PASSWORD", `for the "guest" WiFi`, 5, []string{"network", "4"}
	scan.Title, scan.File, scan.Priority, scan.Tags = "Scanned", &extra.File{Name: "Invoice.pdf"}, 4, []string{"net"}
	hook.Title, hook.Body, hook.App = "", `{"title":"Deploy","text":"\u0064one","secret":"unseen"}`, "q"
	zh.Title, zh.Body, zh.Priority = "磁盘告警", "已用 95%", 1
	zh.Attachment = "https://example.com/private/disk%20usage.png?key=1"
	put(t, db, wifi, scan, hook, zh)
	put(t, db, mails(indexStepMessages)...)
	labels := LabelsOf(map[string]string{"q": "Build Robot"})
	for range 2 {
		for q, want := range map[Query]string{
			{Words: " wifi\u3000password "}:           "wifi",
			{Words: `"guest" MAIL etwo`}:              "wifi",
			{Words: "wifi invoice"}:                   "",
			{Search: "wifi password"}:                 "",
			{Search: "new pass", Words: "wifi"}:       "wifi",
			{Words: "invoice.PDF scanned"}:            "scan",
			{Words: "done q deploy"}:                  "hook-4711",
			{Words: "usage.png"}:                      "zh",
			{Words: "private"}:                        "",
			{Words: "unseen"}:                         "",
			{Words: "4711"}:                           "",
			{Words: "robot deploy"}:                   "",
			{Words: "robot deploy", Labels: labels}:   "hook-4711",
			{Words: "robot wifi", Labels: labels}:     "",
			{Words: "95% 磁盘"}:                         "zh",
			{Tag: "net"}:                              "scan",
			{Tag: "4"}:                                "wifi",
			{Tag: "net", MinPriority: 5}:              "",
			{MinPriority: 4}:                          "scan wifi",
			{MinPriority: 4, OldestFirst: true}:       "wifi scan",
			{MinPriority: 3, App: "q"}:                "hook-4711",
			{MinPriority: 5, Words: "net"}:            "wifi",
			{Words: "net", App: "mail", Unread: true}: "scan wifi",
		} {
			require.Equal(t, want, strings.Join(ids(fetch(t, db, q)), " "), "%+v", q)
			require.Len(t, strings.Fields(want), count(t, db, Selection{Query: q}), "%+v", q)
		}
		tags, err := db.Tags(ctx, 10)
		require.NoError(t, err)
		require.Equal(t, []string{"4", "net", "network"}, tags)
		priorities, err := db.Priorities(ctx)
		require.NoError(t, err)
		require.Equal(t, []int{1, 3, 4, 5}, priorities)
		index(t, db)
	}

	require.NoError(t, db.Delete(ctx, One(1)))
	trash(t, db, picked(4))
	tags, err := db.Tags(ctx, 10)
	require.NoError(t, err)
	require.Equal(t, []string{"net"}, tags)
	priorities, err := db.Priorities(ctx)
	require.NoError(t, err)
	require.Equal(t, []int{3, 4}, priorities)
	left, err := list(ctx, db, `SELECT value FROM facet WHERE seq = 1`, nil, only[string])
	require.NoError(t, err)
	require.Empty(t, left)
}

func TestASelectionCoversOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	const n = 2*stepRows + 10
	put(t, db, mails(n)...)
	all := Selection{Query: Query{Current: true, Before: n + 1}, Except: []int64{7, 900}}
	put(t, db, mail("later"))
	require.Equal(t, n-2, count(t, db, all))
	require.Zero(t, count(t, db, Selection{Only: []int64{}}))
	require.Equal(t, 2, count(t, db, Selection{Query: Query{App: "other"}, Only: []int64{3, 1, 3, 2, 5000}, Except: []int64{2}}))

	require.NoError(t, db.MarkSelection(ctx, all, true))
	untouched := []string{"later", "m0900", "m0007"}
	require.Equal(t, untouched, ids(fetch(t, db, Query{Unread: true})))
	require.NoError(t, db.Star(ctx, all, true))
	require.Equal(t, n-2, count(t, db, Selection{Query: Query{Starred: true}}))
	gone := trash(t, db, all)
	require.EqualValues(t, n-2, gone.Count)
	require.Equal(t, untouched, ids(fetch(t, db, Query{})))
	require.NoError(t, db.Restore(ctx, gone.ID))
	require.Equal(t, n+1, count(t, db, Selection{}))
}

func TestAStarredMessageIsNeverPrunedOrCleared(t *testing.T) {
	t.Parallel()
	db, ctx := openTemp(t), t.Context()
	expired, withdrawal := mail("expired"), revisionOf("w", "withdrawal")
	expired.ExpiresAt, withdrawal.Collapse = 1, extra.Withdraw
	put(t, db, expired, revisionOf("k", "v1"), revisionOf("w", "withdrawn"), mail("plain"))
	require.NoError(t, db.Star(ctx, picked(1, 2, 3), true))
	put(t, db, revisionOf("k", "v2"), revisionOf("k", "v3"), withdrawal, revisionOf("w", "anew"))
	starred := []string{"v3", "withdrawn", "expired"}
	require.Equal(t, starred, ids(fetch(t, db, Query{Starred: true, Current: true})))
	require.True(t, fetch(t, db, Query{Words: "v3", Detail: Preview})[0].Starred)

	cleared, err := db.Trash(ctx, Selection{Query: Query{Current: true}}, true)
	require.NoError(t, err)
	require.EqualValues(t, 2, cleared.Count)
	emptyTrash(t, db)
	pruneAfter(t, db, 400*day)
	require.NoError(t, db.Delete(ctx, Query{App: "mail"}))
	require.Equal(t, starred, ids(fetch(t, db, Query{})))
	require.Zero(t, put(t, db, expired), "its key is kept")

	backup := tempPath(t, "backup.db")
	require.NoError(t, db.Backup(ctx, backup))
	require.Equal(t, starred, ids(fetch(t, openAt(t, backup), Query{Starred: true})))
	_, err = db.Repair(ctx)
	require.NoError(t, err)
	require.Equal(t, starred, ids(fetch(t, db, Query{Starred: true})))

	require.NoError(t, db.Delete(ctx, One(1)))
	require.Equal(t, starred[:2], ids(fetch(t, db, Query{})))
	gone := trash(t, db, picked(3))
	require.NoError(t, db.Purge(ctx, Purge{Source: "office"}))
	require.NoError(t, db.Restore(ctx, gone.ID))
	require.Empty(t, fetch(t, db, Query{}))
}
