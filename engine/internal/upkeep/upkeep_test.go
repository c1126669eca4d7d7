package upkeep_test

import (
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
	"github.com/pushpipe/pushpipe/store"
)

func TestPruningBelievesOnlyAClockThatLasts(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for name, c := range map[string]struct {
		ahead []time.Duration // at the start and at each interval
		kept  int
	}{
		"ahead for one interval": {[]time.Duration{0, 0, year, 0, 0}, 1},
		"ahead at the start":     {[]time.Duration{year, 0, 0}, 1},
		"time truly passes":      {[]time.Duration{0, 2 * time.Hour, 2 * time.Hour}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			db := Must(store.Open(t.Context(), filepath.Join(TempDir(t), "pushpipe.db")))(t)
			defer db.Close()
			Must(db.Store(t.Context(), slices.Values([]store.Message{{Key: store.Key{App: "mail", MsgID: "a"}}})))(t)
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			step := 0
			upkeep.Pruner{
				DB: db, Log: slog.Default(), Every: time.Millisecond,
				Now: func() time.Time { return time.Now().Add(c.ahead[min(step, len(c.ahead)-1)]) },
				Retention: func(context.Context) (store.Retention, error) {
					return store.Retention{History: time.Hour, Keys: time.Hour}, nil
				},
				Pruned: func() {
					step++
					if step == len(c.ahead) {
						stop()
					}
				},
			}.Run(ctx)
			require.Len(t, History(t, db, store.Query{}), c.kept)
		})
	}
}
