package store

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func importFile(t *testing.T, db *DB, path string) (ImportReport, error) {
	t.Helper()
	return db.Import(t.Context(), "office", path, func(ImportReport) {})
}

func TestImportCopesWithAnUntidyTable(t *testing.T) {
	db, path := openTemp(t), otherProgram(t, `PRAGMA journal_mode = WAL;
		CREATE TABLE Server_Msg (AppName, UID, MSGID, First_Recv, LAST_RECV, Count);
		INSERT INTO server_msg VALUES
			('mail', NULL, 42, 1700000000, 1700000100, 2), ('mail', '', '42', 1600000000, NULL, NULL),
			('mail', 7, 9007199254740993, 1700000000000, '2023-11-14 22:13:21', '3'), ('mail', '', 43.0, 1700000000, 1700000000, 0),
			('mail', '', 'known', 1, 1, 9), (NULL, '', 'x', 1, 1, 1), ('mail', '', NULL, 1, 1, 1), ('mail', '', x'ff', 1, 1, 1)`)
	put(t, db, mail("known"))
	s, before := subscribe(t, db, Product{App: "mail"}), readFile(t, path)

	report, err := importFile(t, db, path)
	require.NoError(t, err)
	skipped := map[string]int64{"no appname": 1, "no msgid": 1, "the key is not UTF-8": 1}
	require.Equal(t, ImportReport{Total: 8, Imported: 3, Known: 1, Merged: 1, Skipped: skipped}, report)
	keys := fetch(t, db, Query{Detail: KeysOnly, OldestFirst: true, After: 1})
	require.Equal(t, []Message{
		{Key: Key{"office", "mail", "", "42"}, Receipt: Receipt{2, 1600000000, 1700000100, 3}},
		{Key: Key{"office", "mail", "", "43"}, Receipt: Receipt{3, 1700000000, 1700000000, 1}},
		{Key: Key{"office", "mail", "7", "9007199254740993"}, Receipt: Receipt{4, 1700000000, 1700000001, 3}},
	}, keys)

	report, err = importFile(t, db, path)
	require.NoError(t, err)
	require.Zero(t, report.Imported)
	require.Equal(t, keys, fetch(t, db, Query{Detail: KeysOnly, OldestFirst: true, After: 1}))

	pruneAfter(t, db, day)
	require.Zero(t, put(t, db, mail("42")), "an old row is not pruned at once")
	require.Equal(t, []string{"known"}, ids(owed(t, db, s)))
	require.Equal(t, before, readFile(t, path))
	beside, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, beside, 1)
}

func TestImportSaysWhatAFileIsNot(t *testing.T) {
	csv := tempPath(t, "rows.csv")
	require.NoError(t, os.WriteFile(csv, []byte("appname,uid,msgid\nmail,,1\n"), 0o600))
	for path, want := range map[string]string{
		csv:                                   "is not an SQLite database",
		filepath.Dir(csv):                     "is a folder",
		otherProgram(t, `CREATE TABLE t (x)`): "has no table server_msg",
		otherProgram(t, `CREATE TABLE server_msg (appname, id)`): "no column msgid (it has: appname, id)",
	} {
		_, err := importFile(t, openTemp(t), path)
		require.ErrorContains(t, err, want)
	}
}
