package receipts_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestMain(m *testing.M) {
	_ = os.Unsetenv("DBUS_SESSION_BUS_ADDRESS") // keeps the accounts' tokens out of the desktop's keyring
	m.Run()
}

type request struct {
	*http.Request
	at       time.Time
	size     int
	status   int
	Hub      string
	Receipts []struct {
		AppName, UID, MsgID, Event string
		At                         int64
	}
}

// site is a hub, and a server that takes its receipts. The source's own connection gets nowhere.
type site struct {
	t      *testing.T
	server *httptest.Server
	hub    *engine.WorkEngine
	status atomic.Int64
	ahead  atomic.Int64 // of the hub's clock

	mu       sync.Mutex
	requests []request
}

// newSite replaces SERVER in the source's keys.
func newSite(t *testing.T, keys string) *site {
	t.Helper()
	t.Parallel()
	s := &site{t: t}
	s.status.Store(http.StatusNoContent)
	s.server = httptest.NewServer(http.HandlerFunc(s.serve))
	t.Cleanup(s.server.Close)
	s.hub = Start(t, engine.Options{Home: Home(t, s.config(keys)), Now: s.now})
	require.Nil(t, s.hub.Status().ConfigProblem)
	return s
}

const plain = `receipts = "SERVER/receipts"`

func (s *site) config(keys string) string {
	return strings.ReplaceAll("[[source]]\nname = 'office'\nkind = 'sse'\nurl = 'SERVER/feed'\n"+keys, "SERVER", s.server.URL)
}

func (s *site) now() time.Time { return time.Now().Add(time.Duration(s.ahead.Load())) }

func (s *site) serve(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/live" {
		w.Header().Set("Content-Type", "text/event-stream")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
		return
	}
	if r.Method != http.MethodPost {
		http.NotFound(w, r)
		return
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // the hub has stopped
	}
	got := request{Request: r, at: time.Now(), size: len(body), status: int(s.status.Load())}
	assert.NoError(s.t, json.Unmarshal(body, &got))
	s.mu.Lock()
	s.requests = append(s.requests, got)
	s.mu.Unlock()
	if got.status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "2")
	}
	w.WriteHeader(got.status)
}

// request waits for the nth request, from 0.
func (s *site) request(n int) request {
	s.t.Helper()
	Await(s.t, "a request", func() bool { return len(s.all()) > n })
	return s.all()[n]
}

func (s *site) all() []request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// taken lists the receipts that got a 2xx, sorted, and each once.
func (s *site) taken() (all []string) {
	for _, r := range s.all() {
		for _, receipt := range r.Receipts {
			if r.status/100 == 2 {
				all = append(all, receipt.Event+" "+receipt.MsgID)
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// expect waits for these receipts, and for an empty queue, and allows no others.
func (s *site) expect(want ...string) {
	s.t.Helper()
	Await(s.t, fmt.Sprint(len(want), " receipts"), func() bool { return len(s.taken()) >= len(want) && s.waiting() == 0 })
	require.Equal(s.t, slices.Sorted(slices.Values(want)), s.taken())
}

func (s *site) waiting() (groups int) {
	require.NoError(s.t, s.hub.Store().WaitingReceipts(s.t.Context(), "office", "", func(store.ReceiptGroup) bool {
		groups++
		return true
	}))
	return groups
}

// restart stores messages while the hub is stopped.
func (s *site) restart(messages ...store.Message) {
	s.t.Helper()
	require.NoError(s.t, s.hub.Close())
	db := Must(store.Open(s.t.Context(), s.hub.Home().Database()))(s.t)
	Must(db.Store(s.t.Context(), slices.Values(messages)))(s.t)
	require.NoError(s.t, db.Close())
	s.hub = Start(s.t, engine.Options{Home: s.hub.Home(), Now: s.now})
}

func (s *site) subscribe(more string) *Product {
	s.t.Helper()
	return Subscribe(s.t, s.hub.Home().Address, `"appname":"mail"`+more)
}

func (s *site) report(seq int64, event store.Event) {
	s.t.Helper()
	require.NoError(s.t, engine.OpReport.Do(s.t.Context(), engine.Remote{Home: s.hub.Home()}, engine.ReportArgs{Seq: seq, Event: event}))
}

func (s *site) edit(text string) {
	s.t.Helper()
	Replace(s.t, s.hub.Home().Config, text)
	require.NoError(s.t, engine.OpReload.Do(s.t.Context(), s.hub, engine.None{}))
}

func (s *site) awaitSavedAck(seq int64) {
	s.t.Helper()
	Await(s.t, "the ack", func() bool {
		return slices.ContainsFunc(Must(s.hub.Store().Subscriptions(s.t.Context()))(s.t), func(p store.Subscription) bool { return p.Acked == seq })
	})
}

func mail(id string) store.Message {
	return store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Body: id, Payload: "{}"}
}

func mailFor(uid, id string) store.Message {
	m := mail(id)
	m.UID = uid
	return m
}

func expiring(id string, in time.Duration) store.Message {
	m := mail(id)
	m.ExpiresAt = time.Now().Add(in).Unix()
	return m
}

func TestAnAckDeliversOnlyWhatTheProductGot(t *testing.T) {
	s := newSite(t, plain)
	update := mail("update")
	update.CollapseKey, update.Collapse = "k", "withdraw"
	s.restart(mail("a"), expiring("old", -time.Hour), update, mailFor("bob", "bob's"), mail("deleted"), mail("bad"), mail("b"), mail("unacked"))
	require.NoError(t, s.hub.Store().Delete(t.Context(), store.One(5)))
	p := s.subscribe(`,"uid":"alice"`)
	require.Equal(t, []string{"a", "bad", "b", "unacked"}, p.IDs(4))
	p.Say(`{"op":"set_aside","seq":6,"reason":"no"}`)
	p.Ack(7)
	s.expect("delivered a", "expired old", "failed bad", "delivered b")

	again := engine.DeliverAgainArgs{Product: store.Product{App: "mail", UID: "alice"}, Seq: 6}
	require.NoError(t, engine.OpDeliverAgain.Do(t.Context(), s.hub, again))
	p.Ack(p.Next().Seq)
	s.expect("delivered a", "expired old", "failed bad", "delivered b", "delivered unacked", "delivered bad")
}

func TestSkippingDeliversNothing(t *testing.T) {
	s := newSite(t, plain)
	s.subscribe(`,"name":"early"`).Drop()
	s.restart(mail("a"), mail("b"), mail("c"))
	place := fmt.Sprintf(`,"store":%q,"after":2`, s.hub.Store().ID())
	s.subscribe(`,"name":"now","from":"now"`).Ack(3)
	s.subscribe(`,"name":"new"` + place).Ack(2)
	p := s.subscribe(`,"name":"early"` + place)
	p.Ack(p.Next().Seq)
	s.expect("delivered c")
	s.restart()
	s.expect("delivered c")
}

func TestASavedPlaceStandsForLostAcks(t *testing.T) {
	s := newSite(t, plain)
	s.restart(mail("a"), mail("b"))
	s.subscribe("").IDs(2)
	s.restart(mail("skipped"))
	s.subscribe(fmt.Sprintf(`,"store":%q,"after":3`, s.hub.Store().ID()))
	s.expect("delivered a", "delivered b")
}

func TestATemporarySubscriptionsLastAcksCount(t *testing.T) {
	s := newSite(t, plain)
	update := mail("update")
	update.CollapseKey, update.Collapse = "k", "withdraw"
	s.restart(mail("bad"), update, mail("a"))
	p := s.subscribe(`,"temporary":true,"updates":true`)
	p.Line()
	p.Line()
	p.Line()
	p.Say(`{"op":"set_aside","seq":1}`)
	p.Ack(3)
	p.Drop()
	s.expect("failed bad", "delivered update", "delivered a")
}

func TestAMessageExpiresOnlyIfNothingElseHappened(t *testing.T) {
	s := newSite(t, plain)
	other := func(id string) store.Message {
		m := expiring(id, time.Hour)
		m.App = "other"
		return m
	}
	s.restart(expiring("early", time.Hour), expiring("slow", time.Hour), other("unclaimed"), other("clicked"))
	p := s.subscribe("")
	p.IDs(2)
	p.Ack(1)
	s.expect("delivered early")
	s.report(4, store.EventClicked)
	s.ahead.Store(int64(2 * time.Hour))
	s.report(4, store.EventShown)
	s.expect("delivered early", "clicked clicked", "shown clicked", "expired unclaimed")
	p.Ack(2)
	s.expect("delivered early", "clicked clicked", "shown clicked", "expired unclaimed", "delivered slow")
}

func TestANotificationThatFailedWasNotShown(t *testing.T) {
	s := newSite(t, plain)
	s.restart(mail("failed"), mail("a"), mail("muted"))
	for _, outcomes := range []map[store.Announcement][]int64{{store.ShownAlone: {1, 2}, store.NotShownMuted: {3}}, {"": {1}}} {
		require.NoError(t, s.hub.Store().Announce(t.Context(), outcomes))
	}
	s.restart()
	s.expect("shown a")
}

func TestReceiptsOutlastAnOutageAndGoInBatches(t *testing.T) {
	s := newSite(t, plain)
	s.status.Store(http.StatusTooManyRequests)
	var messages []store.Message
	var want []string
	for _, id := range IDs(1, 600) {
		id += strings.Repeat(`"长`, 40)
		messages, want = append(messages, mail(id)), append(want, "delivered "+id)
	}
	s.restart(messages...)
	p := s.subscribe("")
	p.IDs(600)
	p.Ack(600)
	require.GreaterOrEqual(t, s.request(1).at.Sub(s.request(0).at), 2*time.Second, "Retry-After")
	s.status.Store(http.StatusOK)
	s.restart()
	s.expect(want...)
	require.Less(t, len(s.all()), 10)
	for _, r := range s.all() {
		require.Less(t, r.size, 100_000)
	}
}

func TestAnOutageOfTheReceiverShowsInTheStatus(t *testing.T) {
	s := newSite(t, plain)
	s.edit(strings.Replace(s.config(plain), "/feed", "/live", 1))
	s.restart(mail("a"))
	s.status.Store(http.StatusServiceUnavailable)
	s.report(1, store.EventShown)
	var source engine.SourceStatus
	Await(t, "the warning", func() bool {
		source = s.hub.Status().Sources[0]
		return source.State == engine.Connected && source.Problem != nil
	})
	require.Contains(t, source.Problem.Cause, "Receipts are waiting")
	require.Contains(t, source.Problem.Detail, "503")

	s.status.Store(http.StatusNoContent)
	s.expect("shown a")
	Await(t, "its end", func() bool { return s.hub.Status().Sources[0].Problem == nil })
}

func TestARefusedBatchIsDroppedAndTold(t *testing.T) {
	s := newSite(t, plain)
	s.restart(mail("a"), mail("b"))
	for i, status := range []int64{400, 413, 422} {
		s.status.Store(status)
		s.report(1, store.EventShown)
		s.request(i)
		Await(t, "the notice", func() bool { return len(s.hub.Status().Losses) == 1 && s.waiting() == 0 })
	}
	require.Contains(t, s.hub.Status().Losses[0].Cause, "receipts")
	s.status.Store(http.StatusOK)
	s.report(2, store.EventShown)
	s.expect("shown b")
}

func TestTheLoginGoesOnlyToTheSourcesOwnServer(t *testing.T) {
	const login = "token = 'open sesame'\nheaders = { X-Team = 'blue' }\n"
	s := newSite(t, login+`receipts = "SERVER/r/{{hub}}"`)
	s.restart(mailFor("alice", "a"))
	s.report(1, store.EventClicked)
	r := s.request(0)
	require.NotEmpty(t, r.Hub)
	require.Equal(t, []string{"/r/" + r.Hub, "Bearer open sesame", "blue", "application/json", "mail", "alice"},
		[]string{r.URL.Path, r.Header.Get("Authorization"), r.Header.Get("X-Team"), r.Header.Get("Content-Type"), r.Receipts[0].AppName, r.Receipts[0].UID})
	require.InDelta(t, time.Now().Unix(), r.Receipts[0].At, 600)
	s.expect("clicked a")

	elsewhere := &site{t: t}
	elsewhere.status.Store(http.StatusBadGateway)
	server := httptest.NewServer(http.HandlerFunc(elsewhere.serve))
	defer server.Close()
	s.edit(s.config(login + `receipts = "` + server.URL + `/hidden-path?key={{token}}"`))
	s.report(1, store.EventShown)
	s.restart()
	s.report(1, store.EventShown)
	r = elsewhere.request(1)
	require.Equal(t, "open sesame", r.URL.Query().Get("key"))
	require.Empty(t, r.Header.Get("Authorization")+r.Header.Get("X-Team"))
	log := func() string { return string(Must(os.ReadFile(s.hub.Home().Log()))(t)) }
	Await(t, "the warning", func() bool { return strings.Contains(log(), "HTTP 502") })
	require.NotRegexp(t, "sesame|hidden-path", log())
}

func TestEachAccountSendsItsOwn(t *testing.T) {
	s := newSite(t, "accounts = true\n"+`receipts = "SERVER/{{account}}"`)
	signIn := func(account, token string) {
		require.NoError(t, engine.OpSignIn.Do(t.Context(), s.hub, engine.SignInArgs{Source: "office", Account: account, Token: token}))
	}
	s.restart(mailFor("alice", "a"), mailFor("bob", "b"), mailFor("carol", "c"))
	for seq := range int64(3) {
		s.report(seq+1, store.EventShown)
	}
	t.Cleanup(func() { assert.NoError(t, config.File(s.hub.Home().Config).RemoveSource("office")) }) // with its tokens
	s.status.Store(http.StatusUnauthorized)
	signIn("alice", "stale")
	s.request(0)
	s.status.Store(http.StatusOK)
	signIn("alice", "alice's")
	s.request(1)
	require.NoError(t, engine.OpSignOut.Do(t.Context(), s.hub, engine.SignOutArgs{Source: "office", Account: "carol", Purge: true}))
	require.Equal(t, []string{"shown a"}, s.taken())
	signIn("carol", "carol's")
	signIn("bob", "bob's")
	s.expect("shown a", "shown b")
	for _, r := range s.all()[1:] {
		require.Len(t, r.Receipts, 1)
		uid := r.Receipts[0].UID
		require.Equal(t, "/"+uid+" Bearer "+uid+"'s", r.URL.Path+" "+r.Header.Get("Authorization"))
	}
}

func TestOnlyTheKeyDecidesWhatIsRecorded(t *testing.T) {
	s := newSite(t, "")
	s.restart(mail("before"), mail("away"), mail("after"))
	p := s.subscribe("")
	p.IDs(3)
	p.Ack(1)
	s.awaitSavedAck(1)
	s.edit(s.config(plain))
	s.restart()
	s.edit("")
	s.restart()
	p = s.subscribe("")
	p.IDs(2)
	p.Ack(2)
	s.awaitSavedAck(2)
	require.Empty(t, s.all())
	s.edit(s.config(plain))
	s.expect("delivered away")

	s.edit(s.config(""))
	s.restart()
	s.report(3, store.EventShown)
	require.Zero(t, s.waiting())
}

func TestABadReportIsRefused(t *testing.T) {
	s := newSite(t, plain)
	s.restart(mail("a"))
	for line, complaint := range map[string]string{
		`{"op":"report","seq":1,"event":"delivered"}`: "event must be",
		`{"op":"report","event":"shown"}`:             "needs the seq",
		`{"op":"report","seq":9,"event":"shown"}`:     "message 9 was not found",
	} {
		p := Dial(t, s.hub.Home().Address)
		p.Say(line)
		require.Contains(t, p.Line(), complaint)
	}
}
