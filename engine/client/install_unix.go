//go:build unix

package client

import (
	"os"
	"path/filepath"
	"runtime"
)

// installPaths lists where the packages and `make install` put the program.
func installPaths() (paths []string) {
	if dir, err := os.UserHomeDir(); err == nil {
		paths = append(paths, filepath.Join(dir, ".local", "bin", "pushpipe"))
	}
	if runtime.GOOS == "darwin" {
		paths = append(paths, "/Applications/pushpipe.app/Contents/MacOS/pushpipe")
	}
	return append(paths, "/usr/local/bin/pushpipe", "/usr/bin/pushpipe")
}
