package setup

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestTheLineToCopyHasNoSecretAndNothingForAShellToRun(t *testing.T) {
	for want, s := range map[string]config.Source{
		`curl -H "Authorization: Bearer TOKEN" -d Hello https://example.com/a`: {
			Kind: config.Ntfy, URL: "wss://u:s3cret@example.com/a,b/ws?auth=s3cret", Token: "s3cret",
		},
		`curl -u USER -d Hello URL`: {Kind: config.Ntfy, URL: "https://example.com/$(date)/a", User: "o'neil", Password: "s3cret"},
		`curl -H "X-Gotify-Key: APP_TOKEN" -F message=Hello https://example.com/g/message`: {
			Kind: config.Gotify, URL: "https://example.com/g/stream?token=s3cret",
		},
		`mosquitto_pub -h example.com -p 8884 --tls-use-os-certs -u "a@b" -P PASSWORD -q 1 -t "客厅 1/test/test" -m Hello`: {
			Kind: config.MQTT, URL: "mqtts://example.com:8884", Subject: "$share/g/客厅 1/+/#", User: "a@b", Password: "s3cret",
		},
		`mosquitto_pub -h example.com -q 1 -t TOPIC -m Hello`: {Kind: config.MQTT, URL: "ws://example.com:9001", Subject: "a`date`"},
	} {
		_, line := firstMessage(s, s.Topics())
		require.Equal(t, want, strings.Replace(line, "curl.exe", "curl", 1))
	}
}

func TestTheProposedNameIsTheServersAndIsFree(t *testing.T) {
	s := config.Source{Kind: config.Ntfy, URL: "https://Push.example.com:8443/a"}
	require.Equal(t, "push.example.com-2", proposeName(s, []config.Source{{Name: "push.example.com"}}))
}
