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
			INSERT INTO search (rowid, text) VALUES (%[1]d, lower(%[3]s || char(10) || %[4]s || char(10) || %[2]s));`,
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

func TestStoredMessagesAreShownAndFoundByTheirWords(t *testing.T) {
	const alert = `{"title":"[FIRING:1] Disk","message":"db1 at 96% \u78c1\u76d8","status":"firing"}`
	cases := []struct {
		stored              Message
		title, body, search string
	}{
		{worded("a", "", "", `{"message":"Washer done"}`), "", "Washer done", "WASHER"},
		{worded("b", "Dryer", "", `{"title":"Dryer","text":"Lint is full"}`), "Dryer", "Lint is full", "lint"},
		{worded("c", "", "", `{"temperature":21.5}`), "", "temperature: 21.5", "temperature: 21.5"},
		{
			worded("k9", "", "", `{"MsgID":"k9","appname":"mail","data":{"id":"k9","on":true,"none":null,"rooms":["hall",2],"doors":[{"n":1}]}}`),
			"", "data.on: true\ndata.rooms: hall, 2\ndata.doors.0.n: 1", "hall",
		},
		{worded("7", "", "", `{"eventId":7,"floor":7}`), "", "floor: 7", "floor"},
		{worded("d", "", alert, `{}`), "[FIRING:1] Disk", "db1 at 96% 磁盘", "% 磁盘"},
		{worded("e", "Grafana", `{"title":"CPU","body":"hot"}`, `{}`), "Grafana", "CPU\nhot", "hot"},
		{worded("f", "", "{\n \"humidity\": 40\n}", `{}`), "", "humidity: 40", "humidity: 40"},
		{worded("g", "", `{"title":"Backup","ok":false}`, `{}`), "Backup", "ok: false", "ok: f"},
		{worded("h", "Dump", `{"pid":12}`, `{}`), "Dump", `{"pid":12}`, `"pid"`},
		{worded("i", "", `{"cut":`, `{}`), "", `{"cut":`, "cut"},
		{worded("j", "Only", "", `{"title":"Only","hidden":1}`), "Only", "", "only"},
	}
	var messages []Message
	for _, c := range cases {
		messages = append(messages, c.stored)
	}
	check := func(db *DB) {
		t.Helper()
		for _, c := range cases {
			previews := fetch(t, db, Query{Search: c.search, Detail: Preview})
			require.Equal(t, []string{c.stored.MsgID}, ids(previews), c.search)
			require.Equal(t, []string{c.title, c.body, ""}, []string{previews[0].Title, previews[0].Body, previews[0].Payload})
			full := fetch(t, db, Query{Search: c.search})[0]
			require.Equal(t, []string{c.stored.Title, c.stored.Body, c.stored.Payload}, []string{full.Title, full.Body, full.Payload})
			shown := full.Readable()
			require.Equal(t, []string{c.title, c.body}, []string{shown.Title, shown.Body})
		}
		require.Empty(t, fetch(t, db, Query{Search: "hidden"}))
	}
	db := openAt(t, format2With(t, messages...))
	check(db)
	put(t, db, mails(indexStepMessages)...)
	index(t, db)
	var indexed int
	require.NoError(t, db.query(t.Context(), `SELECT indexed_seq FROM meta`, nil, into(&indexed)))
	require.Greater(t, indexed, len(cases))
	check(db)
}

func TestAnUpgradedStoreFindsWordsThatItsOldIndexLacks(t *testing.T) {
	db := openAt(t, format2With(t, worded("a", "Hi", "Lunch?", `{}`)))
	require.Len(t, fetch(t, db, Query{Words: "lunch mail", MinPriority: PriorityDefault}), 1)
}

func TestNamesAndValuesAreBoundedAndNeverMarkdown(t *testing.T) {
	m := worded("a", "", "", `{"`+strings.Repeat("名", 10_000)+`":[`+strings.Repeat(`{"n":1},`, 10_000)+`1]}`)
	m.Markdown = true
	require.Less(t, len(m.Readable().Body), 2*maxListing)
	require.False(t, m.Readable().Markdown)
	db := openTemp(t)
	put(t, db, m)
	require.Equal(t, strings.Repeat("名", previewBody), fetch(t, db, Query{Detail: Preview})[0].Body)
}
