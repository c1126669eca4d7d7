package config

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestKeysThatDoNotGoWithAccounts(t *testing.T) {
	const source = "[[source]]\nname = 'a'\nkind = 'mqtt'\nurl = 'mqtt://broker.test'\nsubject = 'a'\naccounts = true\n"
	for keys, want := range map[string]error{
		"token = 'secret'":               errOwnLogin,
		"client_id = 'desk'":             errSharedSession,
		"client_id = 'desk-{{account}}'": nil,
		"receipts = 'ftp://a.test'":      errReceiptsURL,
	} {
		_, err := Parse([]byte(source + keys))
		require.ErrorIs(t, err, want, keys)
	}
}

func TestRemovingASourceForgetsItsAccounts(t *testing.T) {
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "")
	dir, err := os.MkdirTemp("", "pp") // the clean-up of t.TempDir fails under Wine
	require.NoError(t, err)
	defer os.RemoveAll(dir)
	file := File(filepath.Join(dir, "config.toml"))
	s := Source{Name: "office", Kind: WebSocket, URL: "wss://push.test", Accounts: true, User: "{{account}}"}
	_, err = file.AddSource(s)
	require.NoError(t, err)
	require.NoError(t, file.SaveToken(s.ForAccount("alice"), "secret"))
	resolved, err := file.Resolve(t.Context(), s.ForAccount("alice"))
	require.NoError(t, err)
	require.Equal(t, "alice:secret", resolved.User+":"+resolved.Password)

	require.NoError(t, file.RemoveSource("office"))
	_, err = file.Resolve(t.Context(), s.ForAccount("alice"))
	require.ErrorIs(t, err, ErrSignedOut)
}
