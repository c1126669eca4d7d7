package store

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func reject(t *testing.T, db *DB, rejections ...Rejection) {
	t.Helper()
	require.NoError(t, db.Update(t.Context(), func(tx *Tx) error { return tx.Reject(rejections) }))
}

func losses(t *testing.T, db *DB) []Loss {
	t.Helper()
	all, err := db.Losses(t.Context())
	require.NoError(t, err)
	return all
}

func TestExpendableInputGoesFirstAndIsNoLoss(t *testing.T) {
	db := openTemp(t)
	input := func(i int, expendable bool) Rejection {
		return Rejection{Source: "office", Excerpt: strconv.Itoa(i), Input: "x", Count: 1, LastAt: int64(i), Expendable: expendable}
	}
	reject(t, db, input(1, false), input(2, true))
	require.NoError(t, db.exec(t.Context(), `UPDATE rejection SET size = ?`, keptRejectedBytes/2))
	kept := func() (excerpts []string) {
		for r, err := range db.Rejected(t.Context(), "", 0) {
			require.NoError(t, err)
			excerpts = append(excerpts, r.Excerpt)
		}
		return excerpts
	}
	reject(t, db, input(3, false))
	require.Equal(t, []string{"1", "3"}, kept())
	require.Empty(t, losses(t, db))

	require.NoError(t, db.exec(t.Context(), `UPDATE rejection SET size = ?`, keptRejectedBytes/2))
	reject(t, db, input(4, false))
	require.Equal(t, []string{"3", "4"}, kept())
	require.Equal(t, []Loss{{"office", lossOfRejected, 1, 1}}, losses(t, db))
}

func TestTooManyArrivalsLoseOnlyRepeatsAndThatIsTold(t *testing.T) {
	db := openTemp(t)
	rare, frequent := Rejection{Source: "office", Input: "rare", Count: 1}, Rejection{Source: "office", Input: "frequent", Count: 1}
	reject(t, db, rare, frequent, frequent)
	arrivals, err := db.RejectedArrivals(t.Context(), "office")
	require.NoError(t, err)
	require.Equal(t, []RejectedArrival{{1, 1, 1, 1}, {2, 2, 2, 2}}, arrivals)

	require.NoError(t, db.exec(t.Context(), `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
		INSERT INTO rejected_arrival (source, rejection, times) SELECT 'office', 2, 1 FROM n`, keptArrivals))
	reject(t, db, frequent)
	var count, rares int
	require.NoError(t, db.query(t.Context(), `SELECT count(*), sum(rejection = 1) FROM rejected_arrival`, nil, into(&count, &rares)))
	require.LessOrEqual(t, count, keptArrivals)
	require.Equal(t, 1, rares)
	require.Len(t, losses(t, db), 1)
}

func TestAnUpgradeKeepsAFrameInAnotherCodePageOnce(t *testing.T) {
	old := &DB{path: tempPath(t, "pushpipe.db")}
	require.NoError(t, old.connect(t.Context(), migrations()[:2]))
	for _, envelope := range []string{`{"id":"5"}`, `{"id":"5#2"}`, `{"id":"6"}`, `{}`, `{}`} {
		require.NoError(t, old.exec(t.Context(), `INSERT INTO rejection (source, identity, reason, excerpt, last_at, count, size, envelope, input)
			VALUES ('office', randomblob(16), 'It is not valid UTF-8', '', 1, 1, 2, ?, x'b4c5')`, envelope))
	}
	require.NoError(t, old.Close())
	arrivals, err := openAt(t, old.path).RejectedArrivals(t.Context(), "office")
	require.NoError(t, err)
	require.Equal(t, []RejectedArrival{{1, 1, 1, 1}, {2, 3, 2, 1}, {3, 4, 3, 1}}, arrivals)
}

func TestASalvageKeepsTheOrderOfRejectedInputAndTheVersionsOfAnID(t *testing.T) {
	db := openTemp(t)
	open, shut := Rejection{Source: "office", Input: "open", Count: 1}, Rejection{Source: "office", Input: "shut", Count: 1}
	reject(t, db, open, shut, open)
	version := Message{Key: mail("a").Key, Title: "other", Payload: "[]", Reuse: KeepVersions}
	require.Equal(t, 2, put(t, db, mail("a"), version))
	_, err := db.Repair(t.Context())
	require.NoError(t, err)

	arrivals, err := db.RejectedArrivals(t.Context(), "office")
	require.NoError(t, err)
	require.Equal(t, []RejectedArrival{{1, 1, 1, 1}, {2, 2, 2, 1}, {3, 1, 3, 1}}, arrivals)
	version.Title = "read by another mapping"
	require.Zero(t, put(t, db, version))
}
