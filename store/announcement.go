package store

import (
	"context"
	"database/sql"
)

// Announcement says whether a message was shown as a notification, or else why not.
type Announcement string

// The outcomes. A message that no app has looked at yet has none.
const (
	ShownAlone     Announcement = "shown"
	ShownInSummary Announcement = "summary"
	NotShownTaken  Announcement = "taken" // by a product
	NotShownNever  Announcement = "never"
	NotShownLow    Announcement = "low"
	NotShownQuiet  Announcement = "quiet"
	NotShownMuted  Announcement = "muted"
	NotShownOff    Announcement = "off"    // in the system's settings
	NotShownPolicy Announcement = "policy" // turned off by an administrator
	NotShownGone   Announcement = "gone"   // read, replaced or expired first

	NotShownSilenced Announcement = "silenced" // it has a text that its app silences
)

// Shown reports whether the user was told of the message.
func (a Announcement) Shown() bool { return a == ShownAlone || a == ShownInSummary }

// Announce records the seqs that have each outcome.
func (db *DB) Announce(ctx context.Context, outcomes map[Announcement][]int64) error {
	if len(outcomes) == 0 {
		return nil
	}
	return db.Update(ctx, func(tx *Tx) error {
		for outcome, seqs := range outcomes {
			err := tx.exec(`INSERT INTO announcement SELECT value, ? FROM json_each(?) WHERE value IN (SELECT seq FROM content)
				ON CONFLICT DO UPDATE SET outcome = excluded.outcome`, string(outcome), jsonList(seqs))
			if err != nil {
				return err
			}
			if err := tx.scheduleShown(outcome, seqs); err != nil {
				return err
			}
		}
		return nil
	})
}

// Announcements returns the outcomes of the seqs from first to last.
func (db *DB) Announcements(ctx context.Context, first, last int64) (map[int64]Announcement, error) {
	outcomes := map[int64]Announcement{}
	var seq int64
	var outcome Announcement
	return outcomes, db.query(ctx, `SELECT seq, outcome FROM announcement WHERE seq BETWEEN ? AND ?`, []any{first, last}, func(rows *sql.Rows) error {
		err := rows.Scan(&seq, &outcome)
		outcomes[seq] = outcome
		return err
	})
}
