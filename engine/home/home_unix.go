//go:build unix

package home

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

func defaultDirs() (config, data string, err error) {
	config, err = os.UserConfigDir()
	if err != nil {
		return "", "", err
	}
	data = os.Getenv("XDG_DATA_HOME")
	if runtime.GOOS == "darwin" {
		data = config
	} else if !filepath.IsAbs(data) {
		user, err := os.UserHomeDir()
		if err != nil {
			return "", "", err
		}
		data = filepath.Join(user, ".local", "share")
	}
	return filepath.Join(config, "pushpipe"), filepath.Join(data, "pushpipe"), nil
}

func address(dir, _ string) (string, error) {
	limit := len(syscall.RawSockaddrUnix{}.Path) - 1
	if socket := filepath.Join(dir, "hub.sock"); len(socket) <= limit {
		return socket, nil
	}
	// Not TMPDIR or XDG_RUNTIME_DIR: a product started by cron must find the same place.
	return fmt.Sprintf("/tmp/pushpipe-%d/%s.sock", os.Getuid(), shortHash(dir)), nil
}

func privateDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	info, err := os.Stat(dir)
	switch {
	case err != nil:
		return err
	case info.Mode()&os.ModeSticky != 0:
		return errors.New("it is shared by all users; name a folder inside it")
	case int(info.Sys().(*syscall.Stat_t).Uid) != os.Getuid():
		return errors.New("it belongs to another user; choose a folder of your own with --home")
	case info.Mode().Perm()&0o077 != 0:
		return os.Chmod(dir, info.Mode().Perm()&0o700)
	}
	return nil
}
