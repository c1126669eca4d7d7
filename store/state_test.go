package store

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func stateOf(t *testing.T, db *DB, name string) string {
	t.Helper()
	value, err := db.State(t.Context(), name)
	require.NoError(t, err)
	return value
}

func TestASalvageDropsCheckpointsAndKeepsOtherValues(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	require.NoError(t, db.SetState(ctx, "window", "800x600"))
	require.NoError(t, db.SetState(ctx, "muted", "1797840000"))
	require.NoError(t, db.SetState(ctx, "checkpoint\nold", "x"))
	require.NoError(t, db.Update(ctx, func(tx *Tx) error { return tx.SetCheckpoint("stream", "x") }))
	require.NoError(t, db.Update(ctx, func(tx *Tx) error { return tx.SetState("released", "x") }))
	dropped := []string{"checkpoint\nold", "stream", "released"}
	for _, name := range dropped {
		require.Equal(t, "x", stateOf(t, db, name))
	}
	_, err := db.Repair(ctx)
	require.NoError(t, err)
	for _, name := range dropped {
		require.Empty(t, stateOf(t, db, name))
	}
	require.Equal(t, "800x600", stateOf(t, db, "window"))
	require.Equal(t, "1797840000", stateOf(t, db, "muted"))
}

func TestASalvageThatLosesTheLastSeqKeepsNoSeqAheadOfTheLog(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	put(t, db, mail("a"))
	require.NoError(t, db.SetState(ctx, "announced", "7"))
	require.NoError(t, db.SetState(ctx, "window", "800x600"))
	require.NoError(t, db.exec(ctx, `DROP TABLE meta`))
	_, err := db.Repair(ctx)
	require.NoError(t, err)
	require.Empty(t, stateOf(t, db, "announced"))
	require.Equal(t, "800x600", stateOf(t, db, "window"))
}

func TestTheLastValueCountsWhicheverSetStateSavedIt(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	for _, value := range []string{"1", "2"} {
		require.NoError(t, db.SetState(ctx, "name", "db"+value))
		require.Equal(t, "db"+value, stateOf(t, db, "name"))
		require.NoError(t, db.Update(ctx, func(tx *Tx) error { return tx.SetState("name", "tx"+value) }))
		require.Equal(t, "tx"+value, stateOf(t, db, "name"))
	}
}

func TestEachStateOfFormat2IsConvertedByAnUpgradeAndByASalvage(t *testing.T) {
	for _, salvage := range []bool{false, true} {
		ctx, old := t.Context(), &DB{path: tempPath(t, "pushpipe.db")}
		require.NoError(t, old.connect(ctx, migrations()[:2]))
		require.NoError(t, old.exec(ctx, `INSERT INTO channel VALUES (1, 'office', 'mail', '', 2, 1);
			INSERT INTO receipt SELECT key + 1, 1, key, 1, 1, 1, value, 0, 0 FROM json_each('[0, 1, 2, 3, -1, -1, -2]');
			INSERT INTO content SELECT seq, 3, 0, '', '', NULL, NULL, NULL, '{}', NULL FROM receipt WHERE seq != 4;
			INSERT INTO revision SELECT seq, 1, 'k', 0 FROM receipt WHERE seq > 4;
			INSERT INTO state VALUES ('checkpoint' || char(10), 'x'), ('window', 'y');
			UPDATE meta SET last_seq = 7`))
		require.NoError(t, old.Close())
		checkpoint := "x"
		if salvage {
			_, err := Salvage(ctx, old.path)
			require.NoError(t, err)
			checkpoint = ""
		}
		db := openAt(t, old.path)
		got, err := list(ctx, db, `SELECT concat_ws(' ', state, role, is_read) FROM receipt ORDER BY seq`, nil, only[string])
		require.NoError(t, err)
		row := func(columns ...string) string { return strings.Join(columns, " ") }
		require.Equal(t, []string{
			row(stateKept, roleCurrent, "0"), row(stateKept, roleCurrent, "1"), row(stateDeleted, roleCurrent, "0"), row(stateKeyOnly, roleCurrent, "0"),
			row(stateKept, roleReplaced, "0"), row(stateKept, roleWithdrawn, "0"), row(stateKept, roleUpdate, "0"),
		}, got)
		apps, err := db.Apps(ctx)
		require.NoError(t, err)
		require.Equal(t, []App{{"mail", 2, 1}}, apps)
		require.Equal(t, checkpoint, stateOf(t, db, "checkpoint\n"))
		require.Equal(t, "y", stateOf(t, db, "window"))
	}
}
