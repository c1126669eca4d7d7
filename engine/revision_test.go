package engine_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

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
