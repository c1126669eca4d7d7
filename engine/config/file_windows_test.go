package config_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestASaveOutwaitsABriefReader(t *testing.T) {
	f := config.File(Home(t, typed).Config)
	reader := Must(os.Open(string(f)))(t)
	time.AfterFunc(100*time.Millisecond, func() { _ = reader.Close() })
	require.NoError(t, f.RemoveSource("office"))
	require.Empty(t, Must(f.Load())(t).Sources)
}
