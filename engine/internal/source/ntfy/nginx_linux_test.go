package ntfy_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

const nginxConfig = `daemon off; master_process off; pid nginx.pid; events {}
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	server {
		listen %[1]s;
		location /plain/ { proxy_pass %[2]s/; }
		location /push/ {
			proxy_pass %[2]s/;
			proxy_http_version 1.1;
			proxy_set_header Upgrade $http_upgrade;
			proxy_set_header Connection upgrade;
			proxy_read_timeout 2s;
		}
	}
}`

func TestThroughNginxWithASubPathAndAShortIdleTimeout(t *testing.T) {
	server, dir, listener := newNtfy(t), TempDir(t), Listen(t)
	require.NoError(t, listener.Close())
	require.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, nginxConfig, listener.Addr(), server.URL), 0o600))
	nginx := exec.CommandContext(t.Context(), Tool(t, "nginx"), "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	require.NoError(t, nginx.Start())
	t.Cleanup(func() { _ = nginx.Wait() })

	front := "http://" + listener.Addr().String()
	lively := Hub(t, Source("ntfy", front+"/push/mail", `heartbeat = "700ms"`))
	AwaitConnected(t, lively)
	since := FirstSource(lively).Since
	idle := Hub(t, Source("ntfy", front+"/push/mail", ""))
	AwaitProblem(t, idle, "The connection was closed")
	server.publish(time.Second, "while cut off")
	require.Equal(t, "while cut off", MailReader(t, idle).Next().Body)
	require.Equal(t, "while cut off", MailReader(t, lively).Next().Body)
	require.Equal(t, since, FirstSource(lively).Since, "a heartbeat below the timeout keeps the connection")

	require.ErrorContains(t, Check(t, config.Source{Kind: "ntfy", URL: front + "/plain/mail"}), "may strip the Upgrade header")
}
