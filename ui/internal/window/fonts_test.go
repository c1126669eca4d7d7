package window

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAScriptWithNoFontIsNamed(t *testing.T) {
	require.Equal(t, "Tangsa", missingScript('\U00016A70'))
	require.Empty(t, missingScript('א'))
}
