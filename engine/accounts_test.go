package engine_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// accountSource is a source of this backend whose URL has the account and its cursor.
func accountSource(backend *Backend, more string) string {
	return Source("websocket", backend.URL+"/u/{{account}}?since={{cursor}}", "accounts = true\nfields = { cursor = 'msgid' }\n"+more)
}

// signInAs signs an account in to the source office, and out again after the test, which leaves nothing in a keyring.
func signInAs(t *testing.T, hub *engine.WorkEngine, account, token string) {
	t.Helper()
	require.NoError(t, engine.OpSignIn.Do(t.Context(), hub, engine.SignInArgs{Source: "office", Account: account, Token: token}))
	t.Cleanup(func() {
		_ = config.File(hub.Home().Config).ForgetToken(config.Source{Name: "office"}.ForAccount(account))
	})
}

func signOutAs(t *testing.T, hub *engine.WorkEngine, account string, purge bool) {
	t.Helper()
	require.NoError(t, engine.OpSignOut.Do(t.Context(), hub, engine.SignOutArgs{Source: "office", Account: account, Purge: purge}))
}

// acceptAndAnswer takes the next connection and keeps reading it, so that it answers the hub's goodbye.
func acceptAndAnswer(backend *Backend) *Conn {
	conn := backend.Accept()
	go func() {
		for {
			if _, _, err := conn.ReadMessage(); err != nil {
				conn.Drop()
				return
			}
		}
	}()
	return conn
}

func TestAccountsKeepTheirOwnMessagesCursorsAndTokens(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, accountSource(backend, "ack = true\nhello = '{\"as\":\"{{account}}\"}'\nheaders = { X-Account = '{{account}}' }"))
	require.Equal(t, engine.SignedOut, hub.Status().Sources[0].State)

	product := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	product.Say(`{"op":"sign_in","source":"office","account":"alice","token":"alice-secret"}`)
	require.JSONEq(t, `{"type":"ok"}`, product.Line())
	alice := backend.Accept()
	require.Equal(t, "Bearer alice-secret", alice.Request.Header.Get("Authorization"))
	require.JSONEq(t, `{"as":"alice"}`, alice.Read())
	alice.Send(`{"appname":"mail","msgid":"1","uid":"7"}`)
	require.JSONEq(t, `{"type":"ack","messages":[{"appname":"mail","uid":"7","msgid":"1"}]}`, alice.Read())
	require.Equal(t, "alice", product.Next().UID)

	const odd = `b/o?b "&{{token}}`
	signInAs(t, hub, odd, "bob-secret")
	bob := backend.Accept()
	require.Equal(t, "/u/b%2Fo%3Fb%20%22%26%7B%7Btoken%7D%7D?since=", bob.Request.RequestURI)
	require.Equal(t, odd, bob.Request.Header.Get("X-Account"))
	require.JSONEq(t, `{"as":"b/o?b \"&{{token}}"}`, bob.Read())
	bob.Send(Frames("mail", 1, 2)...)
	require.Equal(t, []string{"1", "2"}, product.IDs(2))
	bob.Drop()
	alice.Drop()
	signOutAs(t, hub, odd, false)
	status := hub.Status()
	require.Len(t, status.AccountsOf("office"), 1)
	require.EqualValues(t, 3, status.Sources[0].New)
	require.NotContains(t, string(Must(json.Marshal(status))(t)), "-secret")
	require.NoError(t, hub.Close())
	for _, path := range []string{hub.Home().Database(), hub.Home().Log(), hub.Home().Config} {
		require.NotContains(t, string(Must(os.ReadFile(path))(t)), "-secret", path)
	}

	// Connections from before the restart may still wait to be accepted, so these have a header of their own.
	Replace(t, hub.Home().Config, accountSource(backend, "headers = { X-Run = '2' }"))
	hub = Start(t, engine.Options{Home: hub.Home()})
	next := func() *http.Request {
		for {
			if conn := acceptAndAnswer(backend); conn.Request.Header.Get("X-Run") != "" {
				return conn.Request
			}
		}
	}
	request := next()
	require.Equal(t, "/u/alice?since=1", request.RequestURI)
	require.Equal(t, "Bearer alice-secret", request.Header.Get("Authorization"))
	signInAs(t, hub, odd, "bob-secret")
	require.Equal(t, "since=2", next().URL.RawQuery)
	signOutAs(t, hub, "alice", false)
}

func TestANewTokenEndsTheWaitAfterARefusal(t *testing.T) {
	t.Parallel()
	backend := UnstartedBackend(t)
	upgrade := backend.Config.Handler
	backend.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer fresh" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		upgrade.ServeHTTP(w, r)
	})
	backend.Start()
	hub := Hub(t, accountSource(backend, ""))
	file, source := config.File(hub.Home().Config), hub.Config().Sources[0]
	require.ErrorContains(t, engine.CheckSource(t.Context(), file, source), "No account is signed in")

	signInAs(t, hub, "alice", "stale")
	Await(t, "the refusal", func() bool { return hub.Status().Accounts[0].Problem != nil })
	require.True(t, hub.Status().Sources[0].Problem.Refused)
	signInAs(t, hub, "alice", "fresh")
	acceptAndAnswer(backend)
	Await(t, "the connection", func() bool { return hub.Status().Sources[0].State == engine.Connected })
	require.NoError(t, engine.CheckSource(t.Context(), file, source))
}

func TestAPurgeLeavesOnlyTheKeysThatWereNotOwed(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, accountSource(backend, ""))
	product := Subscribe(t, hub.Home().Address, `"appname":"mail","uid":"alice"`)
	signInAs(t, hub, "bob", "token")
	acceptAndAnswer(backend).Send("not a message", Frame("mail", "1"))
	signInAs(t, hub, "alice", "token")
	acceptAndAnswer(backend).Send("not a message", Frame("mail", "1"), Frame("mail", "2"))
	product.Ack(product.Next().Seq)
	require.Equal(t, "2", product.Next().MsgID)
	Await(t, "all input", func() bool { return hub.Status().Received() == 5 })
	require.Len(t, Must(hub.Store().Rejections(t.Context()))(t), 2)

	product.Say(`{"op":"sign_out","source":"office","account":"alice","purge":true}`)
	require.JSONEq(t, `{"type":"ok"}`, product.Line())
	history := History(t, hub.Store(), store.Query{})
	require.Len(t, history, 1)
	require.Equal(t, "bob", history[0].UID)
	rejections := Must(hub.Store().Rejections(t.Context()))(t)
	require.Len(t, rejections, 1)
	require.Equal(t, "bob", rejections[0].Account)
	require.Contains(t, string(engine.RejectionLine(rejections[0])), `"account":"bob"`)

	signInAs(t, hub, "alice", "token")
	again := acceptAndAnswer(backend)
	require.Equal(t, "since=", again.Request.URL.RawQuery)
	again.Send(Frames("mail", 1, 3)...)
	require.Equal(t, []string{"2", "3"}, product.IDs(2))
}

// PUSHPIPE_TEST_ACCOUNTS=1000 runs it at the size that is promised.
func TestManySignInsAndPurgesLeaveOnlyKeys(t *testing.T) {
	t.Parallel()
	accounts := 20
	_, _ = fmt.Sscan(os.Getenv("PUSHPIPE_TEST_ACCOUNTS"), &accounts) // it is seldom set
	backend := NewBackend(t)
	hub := Hub(t, accountSource(backend, ""))
	for i, account := range IDs(1, accounts) {
		signInAs(t, hub, account, "token")
		acceptAndAnswer(backend).Send("not a message", Frame("mail", "1"))
		Await(t, "the message", func() bool { return hub.Status().New > int64(i) })
		signOutAs(t, hub, account, true)
	}
	require.Empty(t, hub.Status().Accounts)
	require.NoFileExists(t, filepath.Join(hub.Home().Dir, "accounts.json"))
	require.NoError(t, hub.Close())

	db := Must(sql.Open("sqlite", hub.Home().Database()))(t)
	defer db.Close()
	want := map[string]int{"server_msg": accounts, "content": 0, "checkpoint": 0, "mark": 0, "rejection": 0, "rejected_arrival": 0}
	for table, rows := range want {
		var count int
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+table).Scan(&count))
		require.Equal(t, rows, count, table)
	}
}

func TestAnAccountsFilesComeWithItsLoginAndGoWithItsPurge(t *testing.T) {
	t.Parallel()
	backend := UnstartedBackend(t)
	upgrade := backend.Config.Handler
	backend.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/file" {
			fmt.Fprint(w, r.Header.Get("Authorization") == "Bearer alice-secret")
			return
		}
		upgrade.ServeHTTP(w, r)
	})
	backend.Start()
	hub := Hub(t, accountSource(backend, ""))
	signInAs(t, hub, "alice", "alice-secret")
	acceptAndAnswer(backend).Send(`{"appname":"mail","msgid":"1","attachment":"` + backend.URL + `/file"}`)
	Await(t, "the message", func() bool { return hub.Status().New == 1 })
	path := engine.FilesOf(hub.Home(), &History(t, hub.Store(), store.Query{})[0]).Attachment
	Await(t, "the file, fetched with the token", func() bool {
		data, _ := os.ReadFile(path)
		return string(data) == "true"
	})
	signOutAs(t, hub, "alice", true)
	require.NoFileExists(t, path)
}

func TestAnAccountStaysOneSegmentOfEveryKindsURL(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ kind, path, more string }{
		{"gotify", "", ""}, {"ntfy", "/topic", ""}, {"sse", "/events", ""}, {"http", "/list", ""},
		{"websocket", "/socket.io/", "protocol = 'socket.io'"}, {"websocket", "/hub", "protocol = 'signalr'"},
	} {
		requests := make(chan *url.URL, 1)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			select {
			case requests <- r.URL:
			default:
			}
			w.WriteHeader(http.StatusUnauthorized)
		}))
		t.Cleanup(server.Close)
		hub := Hub(t, Source(c.kind, server.URL+"/{{account}}"+c.path, "accounts = true\n"+c.more))
		signInAs(t, hub, "a/b", "token")
		Await(t, "a request", func() bool { return len(requests) > 0 })
		require.Regexp(t, "^/a%2Fb/", (<-requests).EscapedPath(), c)
	}
}

func TestABadSignInGetsAClearError(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	plain := strings.Replace(backend.Source(""), "office", "plain", 1)
	topics := strings.Replace(Source("ntfy", backend.URL+"/{{account}}", "accounts = true"), "office", "topics", 1)
	hub := Hub(t, accountSource(backend, "")+plain+topics)
	for _, c := range []struct{ source, account, token, want string }{
		{"nowhere", "alice", "token", "No source has this name (nowhere)"},
		{"plain", "alice", "token", "accounts = true"},
		{"office", "", "token", "name is not usable"},
		{"office", strings.Repeat("a", 1025), "token", "name is not usable"},
		{"office", "a\nb", "token", "name is not usable"},
		{"office", "..", "token", "name is not usable"},
		{"office", "alice", "", "token is not usable"},
		{"office", "alice", "a\nb", "token is not usable"},
		{"topics", "alice,bob", "token", "ntfy topic"},
	} {
		err := engine.OpSignIn.Do(t.Context(), engine.Remote{Home: hub.Home()}, engine.SignInArgs{Source: c.source, Account: c.account, Token: c.token})
		require.ErrorContains(t, err, c.want)
	}
	require.Empty(t, hub.Status().Accounts)
	// An empty name must not reach the messages that are for everyone.
	require.ErrorContains(t, engine.OpSignOut.Do(t.Context(), hub, engine.SignOutArgs{Source: "office", Purge: true}), "name is not usable")
}
