package mqtt_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestAnAccountsSessionOutlivesASignOutButNotAPurge(t *testing.T) {
	t.Parallel()
	client := &suiteClient{t: t, address: mosquittoServer(t).Source.URL}
	client.connect()
	hub := Hub(t, Source("mqtt", client.address, "accounts = true\nuser = 'guest'\nsubject = 'to/{{account}}'\nappname = 'mail'"))
	product := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	signIn := func(account string) {
		require.NoError(t, engine.OpSignIn.Do(t.Context(), hub, engine.SignInArgs{Source: "office", Account: account, Token: "guest"}))
		AwaitConnected(t, hub)
	}
	signOut := func(account string, purge bool) {
		require.NoError(t, engine.OpSignOut.Do(t.Context(), hub, engine.SignOutArgs{Source: "office", Account: account, Purge: purge}))
	}
	signIn("#")
	defer signOut("#", false)
	signIn("alice")
	defer signOut("alice", false)

	signOut("alice", false)
	client.publish("to/alice", "kept")
	signIn("alice")
	m := product.Next()
	require.Equal(t, "alice: kept", m.UID+": "+m.Body)

	signOut("alice", true)
	client.publish("to/alice", "dropped")
	signIn("alice")
	client.publish("to/alice", "after")
	require.Equal(t, "after", product.Next().Body)
	client.publish("to/%23", "escaped")
	require.Equal(t, "#", product.Next().UID)
}
