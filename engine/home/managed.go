package home

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
)

// ManagedVariable names another folder of managed config than the system's.
const ManagedVariable = "PUSHPIPE_MANAGED"

// ManagedDir returns the folder whose *.toml files win over the config.toml at this
// path, or nothing. The system's folder counts only for the user's usual config.
func ManagedDir(config string) string {
	if dir := os.Getenv(ManagedVariable); dir != "" {
		absolute, _ := filepath.Abs(dir)
		return cmp.Or(absolute, dir)
	}
	// A user with no folders of their own has no other config than the usual one.
	if usual, _ := At(""); config != usual.Config {
		return ""
	}
	switch runtime.GOOS {
	case "windows":
		return filepath.Join(cmp.Or(os.Getenv("ProgramFiles"), `C:\Program Files`), "pushpipe", "managed")
	case "darwin":
		return "/Library/Application Support/pushpipe"
	}
	return "/etc/pushpipe"
}
