package frame

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

// Format 2 has stored these ids, so another would make a replayed call come again.
func TestPlainArgumentsKeepTheirContentID(t *testing.T) {
	for arguments, content := range map[string]string{`["a","","b"]`: "a\n\nb", `["c",null]`: "c\n", `[null,"d"]`: "\nd", `[5,true]`: "5\ntrue"} {
		messages, _ := readCall(config.Source{Identify: config.ByContent}, arguments)
		require.Equal(t, contentID(content), messages[0].MsgID, arguments)
	}
}

func TestWordsBesideAnObjectLikeAKeepAliveAreAMessage(t *testing.T) {
	messages, _ := readCall(config.Source{}, `["Printer is not answering",{"type":"ping","id":7}]`)
	require.Len(t, messages, 1)
	require.Equal(t, "Printer is not answering", messages[0].Body)

	messages, _ = readCall(config.Source{}, `["ping",{"type":"ping"}]`)
	require.Empty(t, messages)
}
