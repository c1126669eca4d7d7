package config

import (
	"context"
	"fmt"
	"path/filepath"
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
	defer watcher.Close()
	path, dir := string(f), filepath.Dir(string(f))
	settled := time.NewTimer(0)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-watcher.Errors: //nolint:errcheck // Whatever it is, events may be lost.
			settled.Reset(settleTime)
		case event := <-watcher.Events:
			if event.Name == path {
				settled.Reset(settleTime)
			}
		case <-settled.C:
			// The file may be a new one now. Its folder is watched only while it is
			// missing, since every commit to the database there would wake us.
			_ = watcher.Remove(path)
			if watcher.Add(path) == nil {
				_ = watcher.Remove(dir)
			} else if err := watcher.Add(dir); err != nil {
				return fmt.Errorf("watch the config: %w", err)
			}
			changed()
		}
	}
}
