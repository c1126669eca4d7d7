package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestExampleBackend(t *testing.T) {
	sh, node := newShell(t, ""), Tool(t, "node")
	if sh.command(node, "-e", "require.resolve('ws')").start().status() != 0 {
		t.Skip("ws is not installed")
	}
	server := sh.command(node, filepath.Join(project, "docs", "examples", "backend.js"), "0").start()
	server.prints("\n")
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(server.stderr.String())
	require.NotEmpty(t, address, server.stderr.String())
	page := Must(os.ReadFile(filepath.Join(project, "docs", "backend.md")))(t)
	config := string(regexp.MustCompile("(?s)```toml(.*?)```").FindSubmatch(page)[1])
	Replace(t, sh.home.Config, strings.ReplaceAll(config, "127.0.0.1:8080", address))
	send := func(account, title string) {
		body := strings.NewReader(`{"title":"` + title + `"}`)
		request := Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+address+"/send", body))(t)
		request.Header.Set("Authorization", "Bearer "+account+"-token")
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, http.StatusNoContent, response.StatusCode)
	}

	hub, remote := sh.serve(), engine.Remote{Home: sh.home}
	send("bob", "Private")
	send("alice", "Hi")
	require.NoError(t, engine.OpSignIn.Do(t.Context(), remote, engine.SignInArgs{Source: "office", Account: "alice", Token: "alice-token"}))
	product := Subscribe(t, sh.home.Address, `"appname":"mail"`)
	first := product.Next()
	require.Equal(t, "alice Hi", first.UID+" "+first.Title)
	product.Ack(first.Seq)
	server.prints(`{"account":"alice","event":"delivered","title":"Hi"}`)

	// The hub is killed with a receipt that cannot go, and a message that the product has and has not acknowledged.
	send("alice", "Live")
	live := product.Next()
	require.NoError(t, engine.OpSignOut.Do(t.Context(), remote, engine.SignOutArgs{Source: "office", Account: "alice"}))
	require.NoError(t, engine.OpReport.Do(t.Context(), remote, engine.ReportArgs{Seq: first.Seq, Event: "clicked"}))
	store := sh.report().Store
	hub.kill()
	send("alice", "Missed")
	sh.serve()
	require.NoError(t, engine.OpSignIn.Do(t.Context(), remote, engine.SignInArgs{Source: "office", Account: "alice", Token: "alice-token"}))
	product = Subscribe(t, sh.home.Address, fmt.Sprintf(`"appname":"mail","store":%q,"after":%d`, store, live.Seq))
	require.Equal(t, "Missed", product.Next().Title)
	server.prints(`"event":"clicked","title":"Hi"`)
	server.prints(`"event":"delivered","title":"Live"`)
	require.NotContains(t, server.stdout.String(), "Missed")
	require.Zero(t, sh.report().Repeated, "the cursor was used")
	require.NoError(t, engine.OpSignOut.Do(t.Context(), remote, engine.SignOutArgs{Source: "office", Account: "alice"}))
}
