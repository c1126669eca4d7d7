package store

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestEveryFieldComesBack(t *testing.T) {
	db, now := openTemp(t), time.Now().Unix()+5
	m := Message{
		Key: Key{"office", "邮件", "alice", "a\x00'b"}, Receipt: Receipt{First: now}, Title: "T\x00t", Body: "B\nb", URL: "https://x/", Attachment: "https://y/",
		Tags: []string{"one", "two"}, Payload: `{"n":1.10}`, ExpiresAt: now + 9, Priority: 5, Markdown: true,
	}
	put(t, db, m)
	m.Receipt, m.Unread = Receipt{Seq: 1, First: now, Last: now, Count: 1}, true
	require.Equal(t, []Message{m}, fetch(t, db, Query{}))
}

func TestRepeatChangesOnlyCountAndLastReceipt(t *testing.T) {
	db, first, again := openTemp(t), mail("a"), mail("a")
	first.First, again.First, again.Title = time.Now().Unix()+10, time.Now().Unix()+70, "edited"
	require.Equal(t, 1, put(t, db, first, again))
	require.Zero(t, put(t, db, again))
	stored := fetch(t, db, Query{})[0]
	require.Equal(t, Receipt{Seq: 1, First: first.First, Last: again.First, Count: 3}, stored.Receipt)
	require.Equal(t, first.Title, stored.Title)
}

func TestEachPartOfTheKeyCounts(t *testing.T) {
	var messages []Message
	for _, key := range []Key{{"s", "a", "u", "m"}, {"S", "a", "u", "m"}, {"s", "A", "u", "m"}, {"s", "a", "", "m"}, {"s", "a", "u", "M"}, {"s", "a", "", "um"}} {
		messages = append(messages, Message{Key: key})
	}
	require.Equal(t, len(messages), put(t, openTemp(t), messages...))
}

func TestKeysWithOneHashStayApart(t *testing.T) {
	seen := map[int64]string{}
	var a, b string
	for random := range randomIDs(1) {
		a, b = seen[keyHash(1, random)], random
		if a != "" {
			break
		}
		seen[keyHash(1, random)] = random
	}
	db := openTemp(t)
	require.Equal(t, []int{1, 1, 0}, []int{put(t, db, mail(a)), put(t, db, mail(b)), put(t, db, mail(a), mail(b))})
}

func TestFailureInTheMiddleKeepsNothing(t *testing.T) {
	db := openTemp(t)
	put(t, db, mail("kept"))
	batch := append([]Message{mail("kept")}, mails(20)...)
	for i := range batch {
		batch[i].Body = strings.Repeat("x", chunkBytes/10) // so that a chunk is written before the failure
	}
	fresh, err := db.Store(t.Context(), slices.Values(append(batch, mail(""))))
	require.ErrorContains(t, err, "needs an appname and a msgid")
	require.Zero(t, fresh)
	all := fetch(t, db, Query{})
	require.Equal(t, []string{"kept"}, ids(all))
	require.EqualValues(t, 1, all[0].Count)
	require.Equal(t, 20, put(t, db, mails(20)...), "a rolled-back message is still new")
}

func TestFullDatabaseSaysSoAndRecovers(t *testing.T) {
	db := openTemp(t)
	require.NoError(t, db.exec(t.Context(), `PRAGMA max_page_count = 1`))
	_, err := db.Store(t.Context(), slices.Values(mails(500)))
	require.ErrorIs(t, err, ErrFull)
	require.NoError(t, db.exec(t.Context(), `PRAGMA max_page_count = 100000`))
	require.Equal(t, 500, put(t, db, mails(500)...))
}

func TestCommitsAreSynchronous(t *testing.T) {
	const full = 2
	var mode string
	var synchronous int
	require.NoError(t, openTemp(t).writer.query(`SELECT * FROM pragma_journal_mode, pragma_synchronous`, nil, into(&mode, &synchronous)))
	require.Equal(t, "wal", mode)
	require.Equal(t, full, synchronous)
}

func TestTrafficCountsNewAndRepeatedByHour(t *testing.T) {
	db, hour := openTemp(t), time.Now().Truncate(time.Hour)
	a, b, late := mail("a"), mail("b"), mail("a")
	a.First, b.First, late.First = hour.Unix(), hour.Unix()+3599, hour.Unix()+3600
	put(t, db, a, b, a, late)
	traffic, err := db.Traffic(t.Context(), hour)
	require.NoError(t, err)
	require.Equal(t, []Traffic{{hour.Unix(), 2, 1}, {hour.Unix() + 3600, 0, 1}}, traffic)
}
