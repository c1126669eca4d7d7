package store

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func closedStore(t *testing.T, messages ...Message) string {
	t.Helper()
	path := tempPath(t, "pushpipe.db")
	db := openAt(t, path)
	put(t, db, messages...)
	require.NoError(t, db.Close())
	return path
}

func TestFilesThatAreNotOursAreRefusedUntouched(t *testing.T) {
	newer, junk := closedStore(t, mail("a")), tempPath(t, "junk.db")
	require.NoError(t, execOnce(t.Context(), newer, "rw", `PRAGMA user_version = 999`))
	require.NoError(t, os.WriteFile(junk, bytes.Repeat([]byte("junk"), 5000), 0o600))
	for path, want := range map[string]error{newer: ErrNewer, junk: ErrDamaged, otherProgram(t, `CREATE TABLE server_msg (x)`): ErrForeign} {
		before := readFile(t, path)
		_, err := Open(t.Context(), path)
		require.ErrorIs(t, err, want)
		_, err = OpenReadOnly(t.Context(), path)
		require.ErrorIs(t, err, want)
		require.Equal(t, before, readFile(t, path))
	}
}

func TestMigrationBacksUpFirstAndIsAllOrNothing(t *testing.T) {
	path, version := closedStore(t, mail("a")), len(migrations())
	upgrade := func(step string) error {
		db := &DB{path: path}
		err := db.connect(t.Context(), append(slices.Clone(migrations()), step))
		if err == nil {
			require.Len(t, fetch(t, db, Query{}), 1)
			err = db.Close()
		}
		return err
	}
	require.ErrorContains(t, upgrade(`DELETE FROM content; SELECT no_such_function();`), "upgrade to format")
	require.NoError(t, upgrade(`ALTER TABLE content ADD COLUMN later TEXT;`))

	_, err := Open(t.Context(), path)
	require.ErrorIs(t, err, ErrNewer)
	backups, err := filepath.Glob(path + ".v*.bak")
	require.NoError(t, err)
	require.Len(t, backups, 1)
	got, err := formatVersion(t.Context(), backups[0], version)
	require.NoError(t, err)
	require.Equal(t, version, got)
	require.Len(t, fetch(t, openAt(t, backups[0]), Query{}), 1)
}

func TestBackupIsWholeAndOverwritesNothing(t *testing.T) {
	db, target := openTemp(t), tempPath(t, "copy 100% #1.db")
	put(t, db, mails(3)...)
	require.NoError(t, db.Backup(t.Context(), target))
	require.ErrorIs(t, db.Backup(t.Context(), target), os.ErrExist)
	restored := openAt(t, target)
	require.Equal(t, fetch(t, db, Query{}), fetch(t, restored, Query{}))
	require.NotEqual(t, db.ID(), restored.ID())
	require.Zero(t, put(t, restored, mails(3)...))
}

func TestSalvageSavesWhatCanBeRead(t *testing.T) {
	const stored, page = 1500, 4096
	whole := readFile(t, closedStore(t, mails(stored)...))
	middle := bytes.Index(whole, []byte("title m0700")) / page * page
	for name, c := range map[string]struct {
		data  []byte
		least int
	}{
		"a page of text is overwritten": {slices.Concat(whole[:middle], bytes.Repeat([]byte{0xff}, page), whole[middle+page:]), stored - 200},
		"the end is cut off":            {whole[:len(whole)-2*page], stored - 400},
		"the header is gone":            {slices.Concat(make([]byte, 100), whole[100:]), 0},
	} {
		t.Run(name, func(t *testing.T) {
			path := tempPath(t, "pushpipe.db")
			require.NoError(t, os.WriteFile(path, c.data, 0o600))
			report, err := Salvage(t.Context(), path)
			require.NoError(t, err)
			require.Equal(t, c.data, readFile(t, report.SetAside))

			db := openAt(t, path)
			require.NoError(t, db.Check(t.Context()))
			require.GreaterOrEqual(t, len(fetch(t, db, Query{})), c.least)
			require.Equal(t, stored-int(report.Keys), put(t, db, mails(stored)...), "every saved key still counts as seen")
		})
	}
}
