package sourcetest

import (
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// Program returns the path of a real server, or skips the test. One that is not on the
// PATH can be named by a variable, such as PUSHPIPE_TEST_RABBITMQ_SERVER for rabbitmq-server.
func Program(t *testing.T, name string) string {
	t.Helper()
	variable := "PUSHPIPE_TEST_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
	if path := os.Getenv(variable); path != "" {
		return path
	}
	return enginetest.Tool(t, name)
}

// FreePort returns a port on loopback for a program that cannot choose its own. It lies below
// those that systems hand out, one of which could be taken again before the program has it.
func FreePort(t *testing.T) (port string) {
	t.Helper()
	const lowest, count = 12_000, 20_000
	enginetest.Await(t, "a free port", func() bool {
		port = strconv.Itoa(lowest + rand.IntN(count))
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:"+port)
		return err == nil && listener.Close() == nil
	})
	return port
}

// StartProgram runs a server until stop is called or the test ends, and waits until it listens on a port.
func StartProgram(t *testing.T, cmd *exec.Cmd, port string) (stop func()) {
	t.Helper()
	output := enginetest.Must(os.Create(filepath.Join(enginetest.TempDir(t), "output")))(t)
	defer output.Close()
	cmd.Stdout, cmd.Stderr = output, output
	require.NoError(t, cmd.Start())
	ended := make(chan struct{}, 1)
	go func() {
		_ = cmd.Wait() // its output says why
		ended <- struct{}{}
	}()
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		<-ended
	})
	t.Cleanup(stop)
	enginetest.Await(t, cmd.Path, func() bool {
		if len(ended) > 0 {
			t.Fatalf("%s has ended: %s", cmd.Path, enginetest.Must(os.ReadFile(output.Name()))(t))
		}
		return listens(t, port)
	})
	return stop
}

func listens(t *testing.T, port string) bool {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", "127.0.0.1:"+port)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}

// Request makes an HTTP request that must succeed, and returns the reply. A body that is a JSON object is sent as one.
func Request(t *testing.T, method, url, body string) string {
	t.Helper()
	request := enginetest.Must(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body)))(t)
	if strings.HasPrefix(body, "{") {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	reply := string(enginetest.Must(io.ReadAll(response.Body))(t))
	require.Equal(t, http.StatusOK, response.StatusCode, reply)
	return reply
}
