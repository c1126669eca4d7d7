package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestRecentKeysAreTheNewestThatWereReceivedLately(t *testing.T) {
	db, now := openTemp(t), time.Now()
	messages := mails(5000)
	for _, id := range []string{"7 8 9", "a\x00b", " ", "磁盘", "stale"} {
		messages = append(messages, Message{Key: Key{Source: "s", App: "chat", UID: "alice", MsgID: id}})
	}
	messages[len(messages)-1].First = now.Add(-2 * day).Unix()
	require.NoError(t, db.ConfirmTime(t.Context(), now.Add(-3*day)))
	put(t, db, messages...)
	put(t, db, messages[4000])

	var got []Message
	err := db.RecentKeys(t.Context(), 4500, now.Add(-day), func(key Key, receipt Receipt) {
		got = append(got, Message{Key: key, Receipt: receipt})
	})
	require.NoError(t, err)
	all := fetch(t, db, Query{Detail: KeysOnly, OldestFirst: true})
	require.Equal(t, all[len(all)-4500:len(all)-1], got)
}
