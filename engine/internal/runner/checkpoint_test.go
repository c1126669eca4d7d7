package runner

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestWhichEditsOfAURLKeepTheCheckpoint(t *testing.T) {
	name := func(url string) string { return checkpointName(config.Source{Name: "a", Kind: config.SSE, URL: url}) }
	const plain = "https://host/hush?topic=a&topic=b"
	for _, same := range []string{
		"https://ann:pw@HOST:443/hush/?topic=b&topic=%61#top", "wss://host/hush?topic=a&topic=b&",
		plain + "&token=1&accessToken=2&auth=3&key=4&api_key=5&X-Amz-Date=6&Signature=7&Expires=8",
		plain + "&after={{cursor}}&desktop={{hub}}&login=Bearer+{{token}}",
	} {
		require.Equal(t, name(plain), name(same), same)
	}
	for _, other := range []string{
		"https://host/hush?topic=a", "https://host:8443/hush?topic=a&topic=b", "https://host/other?topic=a&topic=b",
		plain + "&author=ann", plain + "&routing_key=x", plain + "&keyword=x", plain + "&room=x-{{hub}}", plain + "&q=a;b", plain + "&q=5%",
	} {
		require.NotEqual(t, name(plain), name(other), other)
	}
	require.NotContains(t, name(plain), "hush")
}
