package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// format2With makes a file as that format's release left it: indexed by title, body and msgid.
func format2With(t *testing.T, messages ...Message) string {
	t.Helper()
	quoted := func(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
	script := migrations()[0] + migrations()[1] + fmt.Sprintf(`PRAGMA application_id = %d; PRAGMA user_version = 2;
		INSERT INTO channel VALUES (1, 'office', 'mail', '', %[2]d, %[2]d);
		UPDATE meta SET last_seq = %[2]d, indexed_seq = %[2]d;`, applicationID, len(messages))
	for i, m := range messages {
		script += fmt.Sprintf(`INSERT INTO receipt VALUES (%[1]d, 1, %[2]s, unixepoch(), unixepoch(), 1, 0, 0, 0);
			INSERT INTO receipt_hash VALUES (pushpipe_hash(1, %[2]s), %[1]d);
			INSERT INTO content VALUES (%[1]d, 3, 0, %[3]s, %[4]s, NULL, NULL, NULL, %[5]s, NULL);
			INSERT INTO search (rowid, text) VALUES (%[1]d, pushpipe_fold(%[3]s || char(10) || %[4]s || char(10) || %[2]s));`,
			i+1, quoted(m.MsgID), quoted(m.Title), quoted(m.Body), quoted(m.Payload))
	}
	return otherProgram(t, script)
}

func worded(id, title, body, payload string) Message {
	m := mail(id)
	m.Title, m.Body, m.Payload = title, body, payload
	return m
}

func TestAReplayAfterAnUpgradeMatchesAKeyWhoseTextIsGone(t *testing.T) {
	for _, reuse := range []Reuse{FlagReuse, KeepVersions} {
		db := openAt(t, format2With(t, worded("a", "Washer", "", `{"title":"Washer","message":"done","try":1}`)))
		pruneAfter(t, db, 100*day)
		require.Empty(t, fetch(t, db, Query{}))
		isOther := func(body string) (other bool) {
			m := worded("a", "Washer", body, `{"title":"Washer","message":"`+body+`","try":2}`)
			m.Reuse = reuse
			require.NoError(t, db.Update(t.Context(), func(tx *Tx) error {
				return tx.Store(slices.Values([]Message{m}), func(m *Message) { other = m.New() || m.Differs })
			}))
			return other
		}
		require.False(t, isOther("done"))
		require.True(t, isOther("leaks"))
	}
}
