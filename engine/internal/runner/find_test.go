package runner

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestAnAddressIsTriedWithTLSFirstAndASecretNeverWithout(t *testing.T) {
	for address, want := range map[string][]string{
		"example.com/a":        {"https://example.com/a", "http://example.com/a", "mqtts://example.com/a", "mqtt://example.com/a"},
		"example.com:1883":     {"mqtt://example.com:1883"},
		"https://example.com":  {"https://example.com"},
		"u:p@example.com":      {"https://u:p@example.com"},
		"example.com/a?auth=x": {"https://example.com/a?auth=x"},
	} {
		require.Equal(t, want, candidates(config.Source{URL: " " + address}))
	}
}
