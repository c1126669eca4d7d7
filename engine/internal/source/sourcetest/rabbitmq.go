package sourcetest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

const rabbitConfig = `listeners.tcp = none
stomp.listeners.tcp = none
mqtt.listeners.tcp.1 = 127.0.0.1:%s
web_stomp.tcp.ip = 127.0.0.1
web_stomp.tcp.port = %s
management.tcp.ip = 127.0.0.1
management.tcp.port = %s
distribution.listener.interface = 127.0.0.1
`

// RabbitMQ is the real one. It is slow to start, so scenarios share it. The login is guest, guest.
type RabbitMQ struct {
	MQTT, STOMP string // URLs
	management  string
}

// StartRabbitMQ starts it, or skips the test.
func StartRabbitMQ(t *testing.T) RabbitMQ {
	t.Helper()
	program, dir := Program(t, "rabbitmq-server"), enginetest.TempDir(t)
	mqtt, stomp, management, epmd := FreePort(t), FreePort(t), FreePort(t), FreePort(t)
	configFile, pluginsFile := filepath.Join(dir, "rabbitmq.conf"), filepath.Join(dir, "plugins")
	enginetest.Replace(t, configFile, fmt.Sprintf(rabbitConfig, mqtt, stomp, management))
	enginetest.Replace(t, pluginsFile, "[rabbitmq_mqtt,rabbitmq_web_stomp,rabbitmq_management].")
	env := append(os.Environ(),
		"PATH="+filepath.Dir(program)+string(os.PathListSeparator)+os.Getenv("PATH"), // Erlang may be beside it
		"HOME="+dir, "ERL_EPMD_ADDRESS=127.0.0.1", "ERL_EPMD_PORT="+epmd,
		"RABBITMQ_NODENAME=suite@localhost", "RABBITMQ_DIST_PORT="+FreePort(t),
		"RABBITMQ_CONFIG_FILE="+configFile, "RABBITMQ_ENABLED_PLUGINS_FILE="+pluginsFile,
		"RABBITMQ_MNESIA_BASE="+dir, "RABBITMQ_LOG_BASE="+dir,
		"RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none", // no busy waiting
		"RUNNING_UNDER_SYSTEMD=true", // its script then becomes the server, which a kill ends
	)
	run := func(port, name string, args ...string) {
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Env = env
		StartProgram(t, cmd, port)
	}
	run(epmd, "env", "epmd") // Erlang would start its port mapper as a daemon, which outlives the test
	run(stomp, program)
	enginetest.Await(t, "RabbitMQ's plugins", func() bool { return listens(t, mqtt) && listens(t, management) })
	return RabbitMQ{MQTT: "mqtt://127.0.0.1:" + mqtt, STOMP: "ws://127.0.0.1:" + stomp + "/ws", management: "http://127.0.0.1:" + management}
}

// Queues counts the queues that are bound to a key with this prefix.
func (r RabbitMQ) Queues(t *testing.T, prefix string) int {
	t.Helper()
	var bindings []struct {
		Key   string `json:"routing_key"`
		Queue string `json:"destination"`
	}
	reply := Request(t, http.MethodGet, strings.Replace(r.management, "://", "://guest:guest@", 1)+"/api/bindings", "")
	require.NoError(t, json.Unmarshal([]byte(reply), &bindings))
	queues := map[string]bool{}
	for _, binding := range bindings {
		if strings.HasPrefix(binding.Key, prefix) {
			queues[binding.Queue] = true
		}
	}
	return len(queues)
}
