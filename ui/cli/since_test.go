package cli

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestSince(t *testing.T) {
	now := time.Date(2026, 12, 22, 10, 30, 0, 0, time.FixedZone("", 8*3600))
	for given, want := range map[string]string{
		"2h": "2026-12-22 08:30", "1h30m": "2026-12-22 09:00", "7d": "2026-12-15 10:30", "2w": "2026-12-08 10:30", "today": "2026-12-22 00:00", " Yesterday ": "2026-12-21 00:00",
		"2026-12-21": "2026-12-21 00:00", "2026/12/21": "2026-12-21 00:00", "2026/3/4 09:15": "2026-03-04 09:15", "2026-12-21T01:02:03Z": "2026-12-21 09:02",
		"2026-12-21T01:02:03.5-01:00": "2026-12-21 10:02",
	} {
		got, err := parseSince(given, now)
		require.NoError(t, err, given)
		require.Equal(t, want, got.In(now.Location()).Format("2006-01-02 15:04"), given)
	}
	for given, want := range map[string]string{"03/04/2026": "is ambiguous", "3.4.26": "is ambiguous", "7": "use 2h, 7d", "-2h": "use 2h, 7d", "2026-13-01": "is not a time"} {
		_, err := parseSince(given, now)
		require.ErrorContains(t, err, want, given)
	}
}
