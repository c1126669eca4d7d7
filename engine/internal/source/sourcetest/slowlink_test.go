package sourcetest

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestASlowLinkPassesEverythingOnNoFasterThanItsRate(t *testing.T) {
	text := strings.Repeat("0123456789", 10_000)
	link := NewSlowLink(t, Serve(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, text) }), 5*len(text))
	began := time.Now()
	request := enginetest.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, link.URL, nil))(t)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, text, string(enginetest.Must(io.ReadAll(response.Body))(t)))
	require.GreaterOrEqual(t, time.Since(began), time.Second/5)
	require.Equal(t, 1, link.Connections())
}
