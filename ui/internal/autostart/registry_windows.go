package autostart

import (
	"errors"
	"strings"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"
)

const (
	runKey = `Software\Microsoft\Windows\CurrentVersion\Run`
	// Task Manager turns an entry off here, with a value whose first byte is odd.
	approvedKey = `Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\Run`
	valueName   = "pushpipe"
)

// Enabled reports whether the app starts at login.
func Enabled() bool { return ForEveryone() || entry(registry.CURRENT_USER) != "" }

// ForEveryone reports whether the MSI starts the app for all users, which none of them can undo.
func ForEveryone() bool { return entry(registry.LOCAL_MACHINE) != "" }

// DropDuplicate removes the user's own entry if the machine's does the same. It
// would race that one at each login, perhaps with an older copy, and open the window.
func DropDuplicate() error {
	if own := entry(registry.CURRENT_USER); own == "" || strings.Contains(own, " --home ") || !ForEveryone() {
		return nil
	}
	return set(nil)
}

// entry returns the command that runs at login, or "".
func entry(root registry.Key) string {
	if turnedOff(root) {
		return ""
	}
	key, err := registry.OpenKey(root, runKey, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer key.Close()
	command, _, _ := key.GetStringValue(valueName) // empty if there is none
	return command
}

func turnedOff(root registry.Key) bool {
	key, err := registry.OpenKey(root, approvedKey, registry.QUERY_VALUE)
	if err != nil {
		return false
	}
	defer key.Close()
	value, _, _ := key.GetBinaryValue(valueName)
	return len(value) > 0 && value[0]&1 == 1
}

// set removes the entry if command is empty.
func set(command []string) error {
	if approved, err := registry.OpenKey(registry.CURRENT_USER, approvedKey, registry.SET_VALUE); err == nil {
		_ = approved.DeleteValue(valueName) // there may be none
		_ = approved.Close()
	}
	key, _, err := registry.CreateKey(registry.CURRENT_USER, runKey, registry.SET_VALUE)
	if err != nil {
		return err
	}
	defer key.Close()
	if len(command) > 0 {
		return key.SetStringValue(valueName, windows.ComposeCommandLine(command))
	}
	if err := key.DeleteValue(valueName); !errors.Is(err, registry.ErrNotExist) {
		return err
	}
	return nil
}
