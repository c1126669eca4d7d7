package config_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

const typed = `# my hub
[[source]] # the office
name = "office"   # do not rename
kind = "websocket"
url = "wss://old.example.com" # moved twice
ack = true # they need it

[source.fields]
# as of the new API
msgid = "data.id"

# the end
`

func content(t *testing.T, f config.File) string {
	t.Helper()
	return string(Must(os.ReadFile(string(f)))(t))
}

func TestEditsKeepWhatWasTyped(t *testing.T) {
	for _, lineEnd := range []string{"\n", "\r\n"} {
		f := config.File(Home(t, strings.ReplaceAll(typed, "\n", lineEnd)).Config)
		office := Must(f.Load())(t).Sources[0]
		office.URL, office.Ack, office.Hello = "wss://new.example.com", false, `{"it's":"\"quoted\""}`
		Must(f.UpdateSource(office))(t)
		added := config.Source{Name: "家", Kind: config.Ntfy, URL: "https://n.example.com/a", CAFile: `C:\new\ca.pem`, Headers: map[string]string{"X-A": "b"}}
		Must(f.AddSource(added))(t)
		outlet := config.Outlet{Name: "log", App: "mail", Exec: []string{"tee", "a b"}}
		require.NoError(t, f.AddOutlet(outlet))
		require.NoError(t, f.ChangeSettings(func(s *config.Settings) { s.Theme, s.Notify["a.b \"c\"\n"] = config.Dark, config.Never }))
		require.Equal(t, config.Config{
			Sources: []config.Source{office, added}, Outlets: []config.Outlet{outlet},
			Settings: config.Settings{Theme: config.Dark, Notify: map[string]string{"a.b \"c\"\n": config.Never}},
		}, Must(f.Load())(t))
		require.Contains(t, content(t, f), `name = "office"   # do not rename`+lineEnd)

		require.NoError(t, errors.Join(f.RemoveSource("office"), f.RemoveOutlet("log")))
		require.Equal(t, []config.Source{added}, Must(f.Load())(t).Sources)
		for _, comment := range []string{"my hub", "the office", "do not rename", "moved twice", "they need it", "as of the new API", "the end"} {
			require.Contains(t, content(t, f), "# "+comment+lineEnd)
		}
	}
}

func TestARefusedEditChangesNothing(t *testing.T) {
	f := config.File(Home(t, typed).Config)
	_, err := f.AddSource(config.Source{Name: "office", Kind: config.WebSocket, URL: "ws://a"})
	require.ErrorContains(t, err, "The name is taken")
	require.ErrorContains(t, f.AddOutlet(config.Outlet{Name: "o", App: "a"}), "A required value is missing (fifo, exec)")
	require.ErrorContains(t, f.RemoveSource("ofice"), "Nothing in the config has this name")
	require.Equal(t, typed, content(t, f))
}

func TestSecretsGoToTheKeyringOrElseIntoTheFile(t *testing.T) {
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path=/nowhere")
	f, s := config.File(Home(t, "").Config), config.Source{Name: "a", Kind: config.WebSocket, URL: "ws://a", Token: "hush"}
	resolved := func() (config.Source, error) { return f.Resolve(t.Context(), Must(f.Load())(t).Sources[0]) }

	keyring.MockInit()
	require.False(t, Must(f.AddSource(s))(t))
	require.NotContains(t, content(t, f), "hush")
	require.Equal(t, "hush", Must(resolved())(t).Token)
	saved := Must(f.Load())(t).Sources[0]
	require.NoError(t, f.RemoveSource("a"))
	_, err := f.Resolve(t.Context(), saved)
	require.ErrorContains(t, err, "cannot be read from the keyring")

	keyring.MockInitWithError(errors.New("the prompt was dismissed"))
	_, err = f.AddSource(s)
	require.ErrorContains(t, err, "The keyring refused the secret")
	_, err = f.Resolve(t.Context(), saved)
	refusal, _ := errors.AsType[*engine.Problem](err)
	require.GreaterOrEqual(t, refusal.Wait, time.Hour, "or the prompt would come back at each retry")

	keyring.MockInitWithError(keyring.ErrUnsupportedPlatform)
	require.True(t, Must(f.AddSource(s))(t))
	require.Equal(t, "hush", Must(resolved())(t).Token)
}

func TestATokenFileIsReadAsNotepadSavesIt(t *testing.T) {
	h := Home(t, "")
	require.NoError(t, os.WriteFile(filepath.Join(h.Dir, "token"), []byte("\xff\xfeh\x00i\x00\r\x00\n\x00"), 0o600))
	require.Equal(t, "hi", Must(config.File(h.Config).Resolve(t.Context(), config.Source{TokenFile: "token"}))(t).Token)
}
