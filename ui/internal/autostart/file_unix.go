//go:build unix

package autostart

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
)

// Enabled reports whether the app starts at login.
func Enabled() bool {
	path, err := entryPath()
	if err != nil {
		return false
	}
	entry, err := os.ReadFile(path)
	return err == nil && !turnedOff.Match(entry)
}

// turnedOff is what a Linux desktop's own settings write into the entry.
var turnedOff = regexp.MustCompile(`(?m)^(Hidden *= *true|X-GNOME-Autostart-enabled *= *false)`)

// set removes the entry if command is empty.
func set(command []string) error {
	path, err := entryPath()
	if err != nil {
		return err
	}
	if len(command) == 0 {
		if err := os.Remove(path); !errors.Is(err, os.ErrNotExist) {
			return err
		}
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(entry(command)), 0o600)
}

// ForEveryone is false here, since no package starts the app for all users.
func ForEveryone() bool { return false }

// DropDuplicate has nothing to do, for the same reason.
func DropDuplicate() error { return nil }
