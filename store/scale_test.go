package store

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store/extra"
)

func TestTheSameIsOwedWithFewUIDsAndWithMany(t *testing.T) {
	for _, uids := range []int{2, 20 * maxChannelsPerPage} {
		db, ctx, now := openTemp(t), t.Context(), time.Now().Add(day)
		products := []Product{{App: "mail"}, {App: "mail", UID: "1"}, {App: "other"}, {App: "none"}}
		var subscriptions []Subscription
		for _, p := range products {
			subscriptions = append(subscriptions, subscribe(t, db, p))
		}
		random, all := rand.New(rand.NewPCG(1, 0)), mails(3*pageMessages)
		for i := range all {
			m := &all[i]
			m.UID = fmt.Sprint(random.IntN(uids))
			switch random.IntN(8) {
			case 0:
				m.App = "other"
			case 1:
				m.UID = ""
			case 2:
				m.ExpiresAt = now.Unix() - 1
			case 3:
				m.UID, m.CollapseKey = "1", "k"
			case 4:
				m.UID, m.CollapseKey, m.Collapse = "1", "k", extra.Withdraw
			}
		}
		put(t, db, all...)
		require.NoError(t, db.MarkRead(ctx, Query{Before: 200}, true))
		require.NoError(t, db.Delete(ctx, Query{After: 100, Before: 300}))
		for _, s := range subscriptions {
			for _, s.Acked = range []int64{0, 1000, int64(len(all))} {
				var want []string
				var waiting int64
				for _, m := range all[s.Acked:] {
					if s.Takes(m.Key) {
						want = append(want, m.MsgID)
						if m.Collapse == "" && !m.Expired(now) {
							waiting++
						}
					}
				}
				require.Equal(t, want, ids(owed(t, db, s)), s)
				count, _, err := db.Backlog(ctx, s, now)
				require.NoError(t, err)
				require.Equal(t, waiting, count, s)
				some, err := db.HasBacklog(ctx, s, now)
				require.NoError(t, err)
				require.Equal(t, waiting > 0, some, s)
			}
		}
	}
}

func TestPruningOneRevisionKeepsTheSearchIndex(t *testing.T) {
	db, all := openTemp(t), mails(2*indexStepMessages)
	for i := range all {
		all[i].CollapseKey = "disk"
	}
	put(t, db, all...)
	index(t, db)
	require.NoError(t, db.Delete(t.Context(), One(1)))
	pruneAfter(t, db, 0)
	more, err := db.IndexStep(t.Context())
	require.NoError(t, err)
	require.False(t, more)
}

func TestAnAppWithNothingLeftIsPrunedAndItsIDMisleadsNoWriter(t *testing.T) {
	db, chat := openTemp(t), mail("a")
	other := openAt(t, db.path)
	chat.App = "chat"
	apps := func() []App {
		all, err := db.Apps(t.Context())
		require.NoError(t, err)
		return all
	}
	put(t, db, mail("a"))
	put(t, other, mail("b"))
	pruneAfter(t, db, 100*day)
	require.Equal(t, []App{{Name: "mail"}}, apps(), "its keys are left")
	pruneAfter(t, db, 400*day)
	require.Empty(t, apps())

	require.Equal(t, 1, put(t, db, chat), "this takes the id that mail had")
	require.Equal(t, 1, put(t, other, mail("a")))
	require.Zero(t, put(t, db, mail("a"), chat))
	require.Equal(t, []App{{"chat", 1, 1}, {"mail", 1, 1}}, apps())
}
