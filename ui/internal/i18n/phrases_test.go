package i18n

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
)

func TestASourceWithNoAccountIsNotCalledOffline(t *testing.T) {
	words, working := HubState(engine.Status{Sources: []engine.SourceStatus{{State: engine.SignedOut}}})
	require.Equal(t, "No account is signed in", words)
	require.False(t, working)
}
