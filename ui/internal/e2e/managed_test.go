package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestAManagedSourceRunsBesideABrokenConfig(t *testing.T) {
	t.Parallel()
	backend, dir := NewBackend(t), TempDir(t)
	file := filepath.Join(dir, "company.toml")
	Replace(t, file, backend.Source("accounts = true"))
	s := newShell(t, "broken")
	s.env = append(s.env, "PUSHPIPE_MANAGED="+dir)
	s.serve()
	s.run("sign-in", "office", "alice", "--token", "secret")
	backend.Accept().Send(Frame("mail", "1"))
	Await(t, "the message", func() bool { return s.report().New == 1 })
	require.Equal(t, file, s.report().Sources[0].ManagedBy)
	require.Contains(t, s.run("source", "list"), "managed by "+file)
	s.fails(1, file+": This is managed", "source", "remove", "office")

	check := s.start("config", "check")
	require.Equal(t, 1, check.status())
	require.Equal(t, file+": ok\n", check.stdout.String())
	require.Contains(t, check.stderr.String(), s.home.Config+" line 1")
}

func TestAManagedSourceIsTestedWithItsOwnSecretAndLeftAsItIs(t *testing.T) {
	t.Parallel()
	backend, dir := NewBackend(t), TempDir(t)
	file := filepath.Join(dir, "company.toml")
	Replace(t, file, backend.Source("token_file = 'token'"))
	Replace(t, filepath.Join(dir, "token"), "managed")
	s := newShell(t, backend.Source("token = 'own'"))
	s.env = append(s.env, "PUSHPIPE_MANAGED="+dir)

	test := s.start("source", "test", "office", "--apply")
	conn := backend.Accept()
	require.Equal(t, "Bearer managed", conn.Request.Header.Get("Authorization"))
	conn.Send(`{"push":{"id":7,"text":"Parcel"}}`)
	require.Equal(t, 1, test.status())
	require.Contains(t, test.stderr.String(), "has the name of one of yours")
	require.Contains(t, test.stderr.String(), file+": This is managed")
	require.Equal(t, backend.Source("token = 'own'"), string(Must(os.ReadFile(s.home.Config))(t)))
}

func TestConfigCheckNeedsNoHome(t *testing.T) {
	t.Parallel()
	s, file := newShell(t, ""), filepath.Join(TempDir(t), "company.toml")
	s.env = append(s.env, "PUSHPIPE_HOME=", "HOME=", "XDG_CONFIG_HOME=")
	s.fails(1, file+": The config cannot be read", "config", "check", file)
	Replace(t, file, "[settings]\ntheme = 'pink'")
	s.fails(1, file+" line 2", "config", "check", file)
	Replace(t, file, Source("websocket", "ws://127.0.0.1:1/{{usr}}", ""))
	check := s.start("config", "check", file)
	require.Equal(t, file+": ok\n", check.succeeds())
	require.Contains(t, check.stderr.String(), "{{usr}}")
}
