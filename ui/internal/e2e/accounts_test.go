package e2e

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestSignInAndOutByCommand(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source("accounts = true"))
	sh.serve()
	sh.fails(1, "No account is signed in", "source", "test", "office")
	sh.fails(1, "No source has this name", "sign-in", "nowhere", "alice", "--token", "secret")
	sh.fails(2, "token", "sign-in", "office", "alice")

	signIn := sh.command(sh.pushpipe, "sign-in", "office", "alice", "--token", "-")
	signIn.Stdin = strings.NewReader("secret\n")
	signIn.start().succeeds()
	conn := backend.Accept()
	require.Equal(t, "Bearer secret", conn.Request.Header.Get("Authorization"))
	conn.Send(Frame("mail", "1"))
	require.Equal(t, []string{"alice"}, field(sh.run("listen", "mail", "--count", "1"), "uid"))
	require.Regexp(t, `alice\s+office\s+connected`, sh.run("status"))

	sh.run("sign-out", "office", "alice", "--purge")
	require.Contains(t, sh.run("status"), "signed_out")
	require.Empty(t, sh.run("history", "--format=jsonl"))
}
