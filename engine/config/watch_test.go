package config_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// Many watchers, beside a file as busy as a database, make a race with their events likely.
func TestWatchSeesEachWayOfSavingInABusyFolder(t *testing.T) {
	const watchers = 16
	dir := TempDir(t)
	path := filepath.Join(dir, "config.toml")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		for ctx.Err() == nil {
			_ = os.WriteFile(filepath.Join(dir, "busy"), []byte("commit"), 0o600)
		}
	}()
	var read [watchers]atomic.Value
	var stopped atomic.Int32
	for i := range read {
		go func() {
			err := config.File(path).Watch(ctx, func() {
				text, _ := os.ReadFile(path)
				read[i].Store(string(text))
			})
			if err == nil {
				stopped.Add(1)
			}
		}()
	}
	allRead := func(text string) {
		for i := range read {
			Await(t, fmt.Sprintf("the text %q", text), func() bool { return read[i].Load() == text })
		}
	}

	allRead("")
	for _, text := range []string{"created", "overwritten"} {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		allRead(text)
	}
	for _, text := range []string{"replaced", "replaced again"} {
		Replace(t, path, text)
		allRead(text)
	}
	Await(t, "the removal", func() bool { return os.Remove(path) == nil })
	allRead("")
	require.NoError(t, os.WriteFile(path, []byte("back"), 0o600))
	allRead("back")
	stop()
	Await(t, "the watchers to stop", func() bool { return stopped.Load() == watchers })
}
