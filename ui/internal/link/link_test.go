package link

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/home"
)

func TestALinkLeadsBackToItsHomeAndMessage(t *testing.T) {
	for _, dir := range []string{"", "a b&c#中文"} {
		h, err := home.At(dir)
		require.NoError(t, err)
		got, seq, err := Parse(To(h, 7))
		require.NoError(t, err)
		require.Equal(t, h, got)
		require.EqualValues(t, 7, seq)
	}
	_, _, err := Parse("https://open/?seq=7")
	require.Error(t, err)
}
