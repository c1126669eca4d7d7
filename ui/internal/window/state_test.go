package window

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

func TestManyAppsAreReadLessOften(t *testing.T) {
	for apps, want := range map[int]int{100: 60, 30_000: 21} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			queue, reads := make(chan func(), 1), 0
			reader := appsReader{
				runner: view.NewRunner(ctx, func(f func()) { queue <- f }, nil, nil),
				read:   func(context.Context) ([]store.SourceApp, error) { return make([]store.SourceApp, apps), nil },
				show:   func([]store.SourceApp) { reads++ },
			}
			changes := time.Tick(time.Second)
			for left := 60; left > 0 || reader.job.Busy(); {
				select {
				case <-changes:
					if left--; left >= 0 {
						reader.refresh()
					}
				case f := <-queue:
					f()
				}
			}
			require.InDelta(t, want, reads, 1, "with %d apps", apps)
		})
	}
}
