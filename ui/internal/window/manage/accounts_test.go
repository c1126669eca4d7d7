package manage_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestTheSourcesPageSignsAnAccountOut(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, windowtest.English+backend.Source("accounts = true"))
	require.NoError(t, engine.OpSignIn.Do(t.Context(), hub, engine.SignInArgs{Source: "office", Account: "alice", Token: "secret"}))
	backend.Accept().Send(Frame("mail", "1"))
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Sources})
	u.Sees("alice", "Connected since", "1 new")
	u.Click("Sign out")
	u.Click("Sign out and delete")
	u.Sees("No account is signed in")
	u.Await("the purge", func() bool { return len(History(t, hub.Store(), store.Query{})) == 0 })
}
