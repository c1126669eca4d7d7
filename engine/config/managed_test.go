package config_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

const managedOffice = "[[source]]\nname = 'office'\nkind = 'websocket'\nurl = 'ws://127.0.0.1:1/managed'\n"

// managed returns a user's config, and the paths of managed files with these texts.
func managed(t *testing.T, own string, texts ...string) (config.File, []string) {
	t.Helper()
	dir := TempDir(t)
	t.Setenv(home.ManagedVariable, dir)
	var paths []string
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, string(rune('a'+i))+".toml"))
		Replace(t, paths[i], text)
	}
	return config.File(Home(t, own).Config), paths
}

func TestManagedKeysWinOneByOneAndAreNeverSaved(t *testing.T) {
	const own = "[[app]]\nappname = 'mail'\nsilent = true\nsticky = true\n\n[settings]\nstart_hidden = true\ntheme = 'dark'\n"
	f, paths := managed(t, own,
		"settings = { Start_Hidden = false, history_days = 7, notify = { mail = 'always' } }",
		"[settings]\nhistory_days = 30\n[[app]]\nappname = 'mail'\nsilent = false\n[[app]]\nappname = 'chat'\nlabel = 'Chat'")
	c := Must(f.Load())(t)
	require.Equal(t, config.Settings{Theme: config.Dark, HistoryDays: 30, Notify: map[string]string{"mail": config.Always}}, c.Settings)
	require.Equal(t, []config.App{{App: "mail", Sticky: true}, {App: "chat", Label: "Chat"}}, c.Apps)
	require.Equal(t, paths, []string{c.Managed.Setting("start_hidden"), c.Managed.Setting("history_days")})

	require.ErrorContains(t, f.ChangeSettings(func(s *config.Settings) { s.StartHidden = true }), paths[0])
	require.ErrorContains(t, f.ChangeSettings(func(s *config.Settings) { delete(s.Notify, "mail") }), paths[0])
	require.ErrorContains(t, f.ChangeApp("chat", func(a *config.App) { a.Label = "Mine" }), paths[1])
	require.NoError(t, f.ChangeSettings(func(s *config.Settings) { s.Notify["chat"] = config.Never }))
	require.NoError(t, f.ChangeApp("chat", func(a *config.App) { a.Silent = true }))
	require.Equal(t, own+"notify = {chat = 'never'}\n\n[[app]]\nappname = 'chat'\nsilent = true\n", string(Must(os.ReadFile(string(f)))(t)))
}

func TestManagedSourcesAndOutletsCannotBeEdited(t *testing.T) {
	f, paths := managed(t, "broken", "broken", managedOffice+"token_file = 'token'\n[[outlet]]\nname = 'log'\nappname = 'mail'\nexec = ['bin/log']")
	dir := filepath.Dir(paths[1])
	Replace(t, filepath.Join(dir, "token"), "beside")
	c, err := f.Load()
	require.ErrorContains(t, err, "config.toml line 1")
	require.ErrorContains(t, c.Managed.Broken[0], paths[0]+" line 1")
	require.Equal(t, "beside", Must(f.Resolve(t.Context(), c.Sources[0]))(t).Token)
	require.Equal(t, []string{filepath.Join(dir, "bin", "log")}, c.Outlets[0].Exec)

	Replace(t, string(f), "")
	_, added := f.AddSource(c.Sources[0])
	_, updated := f.UpdateSource(c.Sources[0])
	for _, err := range []error{added, updated, f.RemoveSource("office"), f.AddOutlet(c.Outlets[0]), f.RemoveOutlet("log")} {
		require.ErrorContains(t, err, paths[1]+": This is managed")
	}
}

func TestAManagedSourceNeverGetsTheUsersSecret(t *testing.T) {
	keyring.MockInit()
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "mock")
	f, paths := managed(t, "", "", "")
	own := config.Source{Name: "office", Kind: config.WebSocket, URL: "ws://127.0.0.1:1/own", Token: "mine"}
	require.False(t, Must(f.AddSource(own))(t))
	own.Accounts = true
	require.NoError(t, f.SaveToken(own.ForAccount("alice"), "mine"))
	with := func(keys string) config.Source {
		Replace(t, paths[0], managedOffice+keys)
		c := Must(f.Load())(t)
		require.Len(t, c.Sources, 1)
		require.ErrorContains(t, c.Managed.Clashes[0], paths[0]+" line 2: A managed entry has the name of one of yours")
		return c.Sources[0]
	}

	require.Empty(t, Must(f.Resolve(t.Context(), with("")))(t).Token)
	resolved, err := f.Resolve(t.Context(), with("keyring = true"))
	require.ErrorContains(t, err, "no secret in the keyring")
	require.Empty(t, resolved.Token)

	s := with("accounts = true")
	require.Empty(t, Must(f.SignedIn(s))(t))
	_, err = f.Resolve(t.Context(), s.ForAccount("alice"))
	require.ErrorIs(t, err, config.ErrSignedOut)
	require.NoError(t, f.SaveToken(s.ForAccount("alice"), "theirs"))
	require.Equal(t, "theirs", Must(f.Resolve(t.Context(), s.ForAccount("alice")))(t).Token)
	require.Equal(t, "mine", Must(f.Resolve(t.Context(), own.ForAccount("alice")))(t).Token)

	Replace(t, paths[1], managedOffice+"accounts = true")
	other := Must(f.Load())(t).Sources[0].ForAccount("alice")
	_, err = f.Resolve(t.Context(), other)
	require.ErrorIs(t, err, config.ErrSignedOut, "another product's file has taken the name")
	require.NoError(t, f.SaveToken(other, "other"))
	require.Equal(t, "theirs", Must(f.Resolve(t.Context(), s.ForAccount("alice")))(t).Token)
}

func TestOnlyTheUsualHomeReadsTheSystemsManagedFolder(t *testing.T) {
	t.Setenv(home.ManagedVariable, "")
	require.Contains(t, home.ManagedDir(Must(home.At(""))(t).Config), "pushpipe")
	require.Empty(t, home.ManagedDir(Home(t, "").Config))
}
