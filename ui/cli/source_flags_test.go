package cli

import (
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestARepeatedSubjectIsNeverDropped(t *testing.T) {
	read := func(kind string, subjects ...string) (config.Source, error) {
		c := &cobra.Command{}
		flags := newSourceFlags(c, kind)
		require.NoError(t, c.ParseFlags(append([]string{"--url", "wss://example.com"}, subjects...)))
		return flags.source("house")
	}
	s, err := read(config.MQTT, "--subject", "a", "--subject", "b")
	require.NoError(t, err)
	require.Equal(t, []string{"a", "b"}, s.Filters())
	s, err = read(config.SSE, "--subject", "a")
	require.NoError(t, err)
	require.Equal(t, "a", s.Subject)
	_, err = read(config.SSE, "--subject", "a", "--subject", "b")
	require.ErrorContains(t, err, "does not apply to this kind of source (subjects)")
}
