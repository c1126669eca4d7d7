package config

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/pushpipe/pushpipe/engine/home"
)

// Editors save in several steps; the file is read once they have stopped.
const settleTime = 150 * time.Millisecond

// Watch calls changed once it is watching and after each later change of the
// file or of the managed files, until ctx ends.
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
	stopManaged := func() {}
	defer func() { stopManaged() }()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-settled.C:
			if err := rewatch(watcher, string(f)); err != nil {
				return fmt.Errorf("watch the config: %w", err)
			}
			stopManaged()
			stopManaged = watchManaged(home.ManagedDir(string(f)), settled)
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

// watchManaged resets settled when a file in dir changes, or the folder comes or goes.
// After that it must be called anew, since the folder may be another one by then.
func watchManaged(dir string, settled *time.Timer) (stop func()) {
	if dir == "" {
		return func() {}
	}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		settled.Reset(time.Minute) // the system has no watcher to spare
		return func() {}
	}
	folders := foldersDownTo(dir)
	go func() {
		for range watcher.Errors {
			settled.Reset(settleTime)
		}
	}()
	go func() {
		for event := range watcher.Events {
			path := filepath.Clean(event.Name)
			if slices.Contains(folders, path) || filepath.Dir(path) == dir && isManagedName(filepath.Base(path)) {
				settled.Reset(settleTime)
			}
		}
	}()
	// From the top, so that a folder which is still missing is seen when it comes.
	for _, folder := range folders {
		_ = watcher.Add(folder)
	}
	if runtime.GOOS != "windows" {
		paths, _ := managedPaths(dir) // Load reports it
		for _, path := range paths {
			_ = watcher.Add(path) // it may be a link to another folder
		}
	}
	return func() { go watcher.Close() }
}

// foldersDownTo lists the way to dir from the nearest folder above it that exists.
func foldersDownTo(dir string) []string {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(parent); err == nil || parent == dir {
		return []string{parent, dir}
	}
	return append(foldersDownTo(parent), dir)
}
