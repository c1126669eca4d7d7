package mqtt_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestABrokerIsFoundByABareAddressAndSaysIfItWantsALogin(t *testing.T) {
	t.Parallel()
	for _, wantsLogin := range []bool{false, true} {
		port, file := FreePort(t), filepath.Join(TempDir(t), "mosquitto.conf")
		Replace(t, file, fmt.Sprintf("listener %s 127.0.0.1\nallow_anonymous %t\n", port, !wantsLogin))
		StartProgram(t, exec.CommandContext(t.Context(), Program(t, "mosquitto"), "-c", file), port)
		found := Must(engine.FindServer(t.Context(), "", config.Source{URL: "127.0.0.1:" + port + "/alerts/#"}))(t)
		want := config.Source{Kind: config.MQTT, URL: "mqtt://127.0.0.1:" + port, Subject: "alerts/#"}
		require.Equal(t, engine.Found{Source: want, WantsLogin: wantsLogin}, found)
	}
}
