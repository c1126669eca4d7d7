package manage

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

func TestChartsPutTrafficInItsHourAndDay(t *testing.T) {
	now := time.Date(2026, 12, 21, 1, 30, 0, 0, time.FixedZone("", 8*3600))
	ago := func(hours int64) int64 { return now.Truncate(time.Hour).Unix() - 3600*hours }
	hours, days := trafficBars([]store.Traffic{{Hour: ago(24 * 40), New: 9}, {Hour: ago(24), New: 100}, {Hour: ago(2), New: 10, Repeated: 20}, {Hour: ago(0), New: 1, Repeated: 2}}, now)
	require.Equal(t, []widgets.Bar{{Lower: 10, Upper: 20}, {}, {Lower: 1, Upper: 2, Label: "01:00"}}, hours[21:])
	require.Zero(t, hours[0])
	require.Equal(t, []int64{110, 1}, []int64{days[28].Lower, days[29].Lower})
}
