package engine_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

type logFunc func(line string)

func (f logFunc) Write(line []byte) (int, error) {
	f(string(line))
	return len(line), nil
}

func TestTheProgressOfARetryDoesNotHideThatTheDiskHasNoRoom(t *testing.T) {
	t.Parallel()
	h := Home(t, "")
	old := Must(os.ReadFile(filepath.Join("testdata", "format1", "pushpipe.db")))(t)
	if err := syscall.Mount("tmpfs", h.Dir, "tmpfs", 0, fmt.Sprintf("size=%d,mode=700", len(old)*3/2)); err != nil {
		t.Skip("cannot mount a small disk:", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(h.Dir, syscall.MNT_DETACH) })
	require.NoError(t, os.WriteFile(h.Database(), old, 0o600))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var shown []string
	now := time.Now()
	_, err := engine.Start(ctx, engine.Options{
		Home:      h,
		Waiting:   func(p *engine.Problem) { shown = append(shown, p.Cause) },
		Upgrading: func(int) { shown = append(shown, "upgrading") },
		Now: func() time.Time { // makes each upgrade a slow one
			now = now.Add(time.Second)
			return now
		},
		Log: logFunc(func(line string) {
			if len(shown) > 1 && strings.Contains(line, "upgrading the database") {
				cancel()
			}
		}),
	})
	require.Error(t, err)
	require.Equal(t, []string{"upgrading", "The disk has no room to upgrade the database"}, shown)
}
