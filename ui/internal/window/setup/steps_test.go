package setup_test

import (
	"context"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/require"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/setup"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func focusedText(u *windowtest.User) string { return u.Native.Canvas().Focused().(*widgets.Entry).Text }

func TestNtfyFromABareAddressWithEachFaultAtItsField(t *testing.T) {
	keyring.MockInitWithError(keyring.ErrUnsupportedPlatform)
	server, hub := newStandIn(t, ntfy), Hub(t, windowtest.English)
	server.Start()
	u := windowtest.Open(t, hub)
	u.Click("Add a source")
	u.Press(fyne.KeyReturn)
	u.Sees("Enter the server's address.")
	u.Fill("Address", strings.TrimPrefix(server.URL, "http://")+"/backups")
	u.SeesNo("Enter the server's address.")
	u.Press(fyne.KeyReturn)
	u.Sees("Set up ntfy", "not encrypted", "backups", "Password")

	u.Fill("Topics", "no!")
	u.Click("Save")
	u.Sees("ntfy allows no such topic")
	u.Fill("User", "alice")
	u.Fill("Password", "wrong")
	u.Sees("ntfy allows no such topic")
	u.Fill("Topics", "secret")
	u.SeesNo("ntfy allows no such topic")
	u.Click("Save")
	u.Sees("The server refused the login")
	require.Equal(t, "wrong", focusedText(u))
	u.Fill("Password", "wonder")
	u.SeesNo("The server refused the login")
	u.Click("Save")
	u.Sees("refuses some of the topics (secret)")
	require.Empty(t, hub.Config().Sources)
	u.Click("Remove")
	u.Click("Save")
	u.Click("Copy")
	require.Equal(t, "curl -u alice -d Hello "+server.URL+"/backups", u.App.Clipboard().Content())
	want := config.Source{Name: "ntfy", Kind: config.Ntfy, URL: server.URL + "/backups", User: "alice", Password: "wonder"}
	require.Equal(t, []config.Source{want}, hub.Config().Sources)
}

func TestGotifyKeepsOnlyATokenThatIsMadeWhenSaving(t *testing.T) {
	keyring.MockInitWithError(keyring.ErrUnsupportedPlatform)
	server, hub := newStandIn(t, gotify), Hub(t, windowtest.English)
	server.StartTLS()
	authority := filepath.Join(TempDir(t), "ca.pem")
	Replace(t, authority, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	u := windowtest.Open(t, hub)
	u.Click("Add a source")
	u.Fill("Address", strings.TrimPrefix(server.URL, "https://"))
	u.Click("Continue")
	u.Sees("unknown authority")
	u.Fill("CA file", authority) // the fault has brought it on the screen
	u.Click("Continue")
	u.Fill("User", "alice")
	u.Fill("Password", "wonder")
	u.Click("Test")
	u.Sees("Waiting for a first message")
	require.Zero(t, server.addClients(0))

	Replace(t, hub.Home().Config, "[broken")
	u.Click("Save")
	u.SeesNo("Saving…")
	require.Zero(t, server.addClients(0), "a token that cannot be kept is deleted")
	Replace(t, hub.Home().Config, windowtest.English)
	u.Click("Save")
	u.Sees("APP_TOKEN", "Connected. Waiting for a first message")
	require.Equal(t, 1, server.addClients(0))
	want := config.Source{Name: "gotify", Kind: config.Gotify, URL: server.URL, Token: "Cmade", CAFile: authority}
	require.Equal(t, []config.Source{want}, hub.Config().Sources)
}

func TestANewLabelKeepsTheConnectionAndEveryOtherKey(t *testing.T) {
	backend := NewBackend(t)
	given := windowtest.English + backend.Source("protocol = 'socket.io'\nack = true\nheartbeat = '1h'\ntoken_env = 'PATH'\n")
	hub := Hub(t, given)
	conn := backend.Accept()
	conn.Send(`0{"sid":"a","pingInterval":25000,"pingTimeout":20000}`)
	conn.Read()
	conn.Send(`40{"sid":"b"}`)
	u := windowtest.Open(t, hub)
	u.Show(engine.Place{Page: pages.Sources})
	u.Click("Edit")
	u.Fill("Name", "Head office")
	u.Click("Save")
	u.SeesNo("Edit the source")
	saved := string(Must(os.ReadFile(hub.Home().Config))(t))
	require.Equal(t, strings.Fields(given+" label = 'Head office'"), strings.Fields(saved))
	conn.Send(`42["note",` + Frame("mail", "a") + `]`)
	Await(t, "a message on the first connection", func() bool { return len(History(t, hub.Store(), store.Query{})) == 1 })
}

// hubState has as much of the window's state as the topics need.
type hubState struct {
	view.State
	hub     *engine.WorkEngine
	managed config.Managed
}

func (hubState) Status() engine.Status { return engine.Status{} }
func (s hubState) Config() config.Config {
	return config.Config{Sources: s.hub.Config().Sources, Managed: s.managed}
}

func TestTopicsComeAndGoWhileTheOthersLoseAndRepeatNothing(t *testing.T) {
	server := newStandIn(t, ntfy)
	server.Start()
	server.cache("a", "b")
	hub := Hub(t, windowtest.English+Source("ntfy", server.URL+"/a", "user = 'alice'\npassword = 'wonder'"))
	u := windowtest.Open(t, hub)
	dialogs := view.NewDialogs(u.Native)
	reload := func(ctx context.Context) error {
		return engine.OpReload.Do(ctx, engine.Remote{Home: hub.Home()}, engine.None{})
	}
	env := &setup.Env{
		Config: view.ConfigFile{File: config.File(hub.Home().Config), Reload: reload}, State: hubState{hub: hub},
		Runner: view.NewRunner(t.Context(), u.Do, func() {}, dialogs), Dialogs: dialogs, Focus: u.Native.Canvas().Focus,
		OpenForm: func(_ string, form view.View) { u.Native.SetContent(form.Content()) },
	}
	source := func() config.Source { return hub.Config().Sources[0] }
	has := func(want ...string) {
		t.Helper()
		var ids []string
		u.Await("the messages", func() bool {
			ids = nil
			for _, m := range History(t, hub.Store(), store.Query{}) {
				ids = append(ids, m.MsgID)
			}
			return len(ids) >= len(want)
		})
		require.ElementsMatch(t, want, ids)
	}
	has("m0")

	setup.AddTopic(env, source())
	u.Fill("Topic", "secret")
	u.Press(fyne.KeyReturn)
	u.Sees("The server denied access")
	server.cache("a")
	u.Fill("Topic", "b")
	u.Press(fyne.KeyReturn)
	u.Sees("Send a first message", server.URL+"/b")
	has("m0", "m1", "m2")

	setup.DropTopic(env, source(), "a")
	server.cache("b")
	u.Click("Unsubscribe")
	u.Await("the topic to go", func() bool { return source().URL == server.URL+"/b" })
	has("m0", "m1", "m2", "m3")

	own := env.State
	env.State = hubState{hub: hub, managed: config.Managed{Entries: []config.ManagedEntry{{Table: "source", Name: source().Name, File: "it.toml"}}}}
	setup.AddTopic(env, source())
	u.Sees("Managed by it.toml")
	env.State = own
	setup.DropTopic(env, source(), "b")
	u.Sees("It is the last topic")
	u.Click("Remove")
	u.Await("the source to go", func() bool { return len(hub.Config().Sources) == 0 })
}
