package wait

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestBackoffKeepsTryingThroughADayAway(t *testing.T) {
	var b Backoff
	waits := map[time.Duration]bool{}
	for passed := time.Duration(0); passed < 24*time.Hour; {
		wait := b.Next(0)
		require.LessOrEqual(t, wait, maxDelay)
		passed += wait
		if passed > 2*time.Minute {
			require.GreaterOrEqual(t, wait, maxDelay/2)
			waits[wait] = true
		}
	}
	require.Greater(t, len(waits), 1000, "it is jittered")
	require.GreaterOrEqual(t, b.Next(time.Hour), time.Hour)
	b.Reset()
	require.LessOrEqual(t, b.Next(0), firstDelay)
}
