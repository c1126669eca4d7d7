package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func revision(id string, sentAt int, collapse string) string {
	return fmt.Sprintf(`{"appname":"mail","msgid":%q,"collapse_key":"job","sent_at":%d,"collapse":%q}`, id, sentAt, collapse)
}

func TestOnlyProductsThatAskGetWithdrawals(t *testing.T) {
	hub := Hub(t, "")
	live := Reader(t, hub, `"appname":"mail","name":"live","updates":true`)
	Send(t, hub, revision("50%", 10, ""), revision("done", 20, ""), revision("seen", 21, "read"), revision("late", 15, "withdraw"))
	require.Equal(t, []store.App{{Name: "mail", Listed: 1}}, Must(hub.Store().Apps(t.Context()))(t))
	Send(t, hub, revision("gone", 30, "withdraw"), Frame("mail", "end"))

	require.Equal(t, []string{"50%", "done", "end"}, MailReader(t, hub).IDs(3))
	lines := func(p *Product) (all []string) {
		for range 5 {
			all = append(all, gjson.Get(p.Line(), "[type,msgid,collapse_key,sent_at]").Raw)
		}
		return all
	}
	want := []string{`["message","50%","job",10]`, `["message","done","job",20]`, `["read","seen","job",21]`, `["withdraw","gone","job",30]`, `["message","end"]`}
	require.Equal(t, want, lines(live))
	hub = Restart(t, hub)
	require.Equal(t, want, lines(Reader(t, hub, `"appname":"mail","name":"later","updates":true`)))
	require.Len(t, History(t, hub.Store(), store.Query{}), 3)
	require.Len(t, History(t, hub.Store(), store.Query{Current: true}), 1)
}

// revisionModel is one job's revisions. The one with id n was sent at time n,
// and every third is a withdrawal. They arrive in any order, and any number of times.
type revisionModel struct {
	arrived map[int]bool
	newest  int
	listed  bool
}

func (r *revisionModel) arrive(t *testing.T, rt *rapid.T, hub *engine.WorkEngine) (fresh bool) {
	t.Helper()
	n, collapse := rapid.IntRange(1, 9).Draw(rt, "revision"), ""
	if n%3 == 0 {
		collapse = "withdraw"
	}
	Send(t, hub, strings.Replace(revision(fmt.Sprint(n), n, collapse), "mail", "jobs", 1))
	fresh = !r.arrived[n]
	r.arrived[n] = true
	if fresh && n > r.newest {
		r.newest, r.listed = n, collapse == ""
	}
	return fresh
}

func (r *revisionModel) check(t *testing.T, rt *rapid.T, hub *engine.WorkEngine) {
	t.Helper()
	var want, got []string
	if r.listed {
		want = []string{fmt.Sprint(r.newest)}
	}
	for _, m := range History(t, hub.Store(), store.Query{App: "jobs", Current: true}) {
		got = append(got, m.MsgID)
	}
	require.Equal(rt, want, got, "the current revision")
}
