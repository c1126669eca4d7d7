package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestDeliveriesTellWhereAMessageWent(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	done, waiting, failing := subscribe(t, db, Product{"mail", "", "done"}), subscribe(t, db, Product{"mail", "", "waiting"}), subscribe(t, db, Product{"mail", "", "failing"})
	subscribe(t, db, Product{App: "chat"})
	put(t, db, mail("a"))
	late, err := db.Subscribe(ctx, Product{"mail", "", "late"}, true)
	require.NoError(t, err)
	done.Acked, failing.Acked = 1, 1
	require.NoError(t, db.SaveSubscriptions(ctx, done, failing))
	require.NoError(t, db.SetAside(ctx, failing.ID, 1, "exit status 3"))

	deliveries, err := db.Deliveries(ctx, 1, time.Now())
	require.NoError(t, err)
	require.Equal(t, []Delivery{
		{done.Product, 1, Acknowledged, ""}, {failing.Product, 1, SetAside, "exit status 3"}, {late.Product, 1, Earlier, ""}, {waiting.Product, 1, Owed, ""},
	}, deliveries)
}

func TestDeliverAgainReachesOneProductUnderANewSeq(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	asking, other := subscribe(t, db, Product{App: "mail"}), subscribe(t, db, Product{App: "mail", Name: "other"})
	put(t, db, mail("a"), mail("b"))
	require.NoError(t, db.DeliverAgain(ctx, asking.Product, 1))
	put(t, db, mail("c"))

	got := owed(t, db, asking)
	require.Equal(t, []string{"a", "b", "a", "c"}, ids(got))
	require.Equal(t, []int64{3, 1}, []int64{got[2].Seq, got[2].AgainOf})
	require.Equal(t, []string{"a", "b", "c"}, ids(owed(t, db, other)))
	require.ErrorIs(t, db.DeliverAgain(ctx, asking.Product, 99), ErrNotFound)
	require.ErrorIs(t, db.DeliverAgain(ctx, subscribe(t, db, Product{App: "chat"}).Product, 1), ErrNotFound)
}

func TestBacklogLeavesOutWhatHasExpired(t *testing.T) {
	db, now := openTemp(t), time.Now()
	s, gone, later := subscribe(t, db, Product{App: "mail"}), mail("gone"), mail("later")
	gone.ExpiresAt, later.ExpiresAt = now.Unix(), now.Unix()+1
	put(t, db, mail("a"), gone, later)
	count, _, err := db.Backlog(t.Context(), s, now)
	require.NoError(t, err)
	require.EqualValues(t, 2, count)
}

// A product that keeps up is served by Takes, and one that is behind by the view claim.
func TestRoutingIsTheSameInGoAndInSQL(t *testing.T) {
	db, random := openTemp(t), rand.New(rand.NewPCG(1, 0))
	names := []string{"", "a", "A", "a ", "%", "_", "0", "00", "磁盘", "a\x00b"}
	app := func() string { return names[1+random.IntN(len(names)-1)] }
	uid := func() string { return names[random.IntN(len(names))] }
	messages := mails(600)
	for i := range messages {
		messages[i].Source, messages[i].App, messages[i].UID = uid(), app(), uid()
	}
	put(t, db, messages...)
	for range 200 {
		p := Product{App: app(), UID: uid()}
		taken := slices.DeleteFunc(slices.Clone(messages), func(m Message) bool { return !p.Takes(m.Key) })
		require.Equal(t, ids(taken), ids(owed(t, db, subscribe(t, db, p))), "%q", p)
	}
}

func TestADeletedMessageReachesOnlyThoseWhoSubscribedBefore(t *testing.T) {
	db, ctx := openTemp(t), t.Context()
	early := subscribe(t, db, Product{App: "mail", Name: "early"})
	messages := mails(2*pageMessages + 1) // so that whole pages are left out
	messages[0].ExpiresAt = 1
	put(t, db, messages...)
	require.NoError(t, db.Delete(ctx, Query{Before: int64(len(messages))}))
	late := subscribe(t, db, Product{App: "mail", Name: "late"})
	require.NoError(t, db.Delete(ctx, Query{}))

	require.Equal(t, ids(messages[len(messages)-1:]), ids(owed(t, db, late)))
	count, _, err := db.Backlog(ctx, late, time.Now())
	require.NoError(t, err)
	require.EqualValues(t, 1, count)
	require.ErrorIs(t, db.DeliverAgain(ctx, late.Product, 2), ErrNotFound)
	deliveries, err := db.Deliveries(ctx, 2, time.Now())
	require.NoError(t, err)
	require.Equal(t, []Delivery{{early.Product, 2, Owed, ""}, {late.Product, 2, Earlier, ""}}, deliveries)

	require.Equal(t, ids(messages[1:]), ids(owed(t, db, subscribe(t, db, early.Product))))
	require.NoError(t, db.DeliverAgain(ctx, early.Product, 2))
}

func formatTwoWithADeletedMessage(t *testing.T) (path string) {
	t.Helper()
	return otherProgram(t, migrations()[0]+migrations()[1]+fmt.Sprintf(`
		PRAGMA application_id = %d; PRAGMA user_version = 2;
		UPDATE meta SET last_seq = 1;
		INSERT INTO channel VALUES (1, 'office', 'mail', '', 0, 0);
		INSERT INTO receipt VALUES (1, 1, 'deleted', 1, 1, 1, 2, 0, 0);
		INSERT INTO content (seq, priority, markdown, title, body, payload) VALUES (1, 3, 0, '', '', '{}');
		INSERT INTO subscription VALUES (7, 'mail', '', 'early', 0, 0, 0, 0, '', '', 0)`, applicationID))
}

func TestAnUpgradeKeepsADeletedMessageForThoseWhoWereOwedIt(t *testing.T) {
	db := openAt(t, formatTwoWithADeletedMessage(t))
	require.Empty(t, owed(t, db, subscribe(t, db, Product{App: "mail", Name: "late"})))
	require.Equal(t, []string{"deleted"}, ids(owed(t, db, subscribe(t, db, Product{App: "mail", Name: "early"}))))
}

func TestADeletedMessageReachesNoLaterSubscriptionAfterASalvage(t *testing.T) {
	path, ctx := tempPath(t, "pushpipe.db"), t.Context()
	db := openAt(t, path)
	early := subscribe(t, db, Product{App: "mail", Name: "early"})
	gone := subscribe(t, db, Product{App: "mail", Name: "gone"})
	put(t, db, mail("deleted"))
	require.NoError(t, db.Delete(ctx, Query{}))
	require.NoError(t, db.Forget(ctx, gone.Product))
	require.NoError(t, db.Close())

	for name, path := range map[string]string{"its newest subscription is gone": path, "format 2": formatTwoWithADeletedMessage(t)} {
		t.Run(name, func(t *testing.T) {
			_, err := Salvage(ctx, path)
			require.NoError(t, err)
			db := openAt(t, path)
			require.Empty(t, owed(t, db, subscribe(t, db, Product{App: "mail", Name: "late"})))
			require.Equal(t, []string{"deleted"}, ids(owed(t, db, subscribe(t, db, early.Product))))
		})
	}
}
