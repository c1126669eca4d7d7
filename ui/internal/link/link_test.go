package link

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/home"
)

func TestALinkLeadsBackToItsHomeAndMessage(t *testing.T) {
	for _, dir := range []string{"", "a b&c#中文"} {
		h, err := home.At(dir)
		require.NoError(t, err)
		got, seq, err := Parse(To(h, Click{Seq: 7}, "secret"))
		require.NoError(t, err)
		require.Equal(t, h, got)
		require.EqualValues(t, 7, seq)
	}
	_, _, err := Parse("https://open/?seq=7")
	require.Error(t, err)
}

func TestAWebPageCannotMakeAButtonsLink(t *testing.T) {
	click := Click{Seq: 7, Button: 2}
	made := To(home.Home{}, click, "secret")
	got, ok := Verify(made, "secret")
	require.True(t, ok)
	require.Equal(t, click, got)
	for _, forged := range []string{
		"pushpipe://open/?seq=7&button=2", strings.Replace(made, "button=2", "button=1", 1), strings.Replace(made, "seq=7", "seq=8", 1), To(home.Home{}, click, ""),
	} {
		_, ok := Verify(forged, "secret")
		require.False(t, ok, forged)
	}
}
