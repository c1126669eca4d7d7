package config

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"
)

// Editors save in several steps; the file is read once they have stopped.
const settleTime = 150 * time.Millisecond

// Watch calls changed once it is watching and after each later change of the
// file, until ctx ends.
func (f File) Watch(ctx context.Context, changed func()) error {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return fmt.Errorf("watch the config: %w", err)
	}
	// On Windows, a Close that meets an error of the watcher never returns.
	defer func() { go watcher.Close() }()
	// The watcher's methods wait until its channels are drained, so other goroutines do that.
	settled := time.NewTimer(0)
	go func() {
		for range watcher.Errors { // whatever it is, events may be lost
			settled.Reset(settleTime)
		}
	}()
	go func() {
		for event := range watcher.Events {
			if event.Name == string(f) {
				settled.Reset(settleTime)
			}
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-settled.C:
			if err := rewatch(watcher, string(f)); err != nil {
				return fmt.Errorf("watch the config: %w", err)
			}
			changed()
		}
	}
}

// rewatch watches the file, which may be a new one by now. Its folder is watched only
// while it is missing, since every commit to the database there would wake us.
func rewatch(watcher *fsnotify.Watcher, path string) error {
	dir := filepath.Dir(path)
	// Windows watches whole folders anyway, and there Remove can close a handle twice.
	if runtime.GOOS != "windows" {
		_ = watcher.Remove(path)
		if watcher.Add(path) == nil {
			_ = watcher.Remove(dir)
			return nil
		}
	}
	if slices.Contains(watcher.WatchList(), dir) {
		return nil
	}
	return watcher.Add(dir)
}
