package config

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheTokenInACommandsOutput(t *testing.T) {
	for output, token := range map[string]string{
		"abc": "abc", `{"access_token":"abc","expires_in":60}`: "abc", "{\n \"data\": {\"token\": \"abc\"}\n}": "abc", `{"key":"abc"}`: `{"key":"abc"}`,
	} {
		require.Equal(t, token, tokenIn(output), output)
	}
}
