//go:build unix

package pipe

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

// Listen opens the socket for this user alone. The caller must hold the
// home's lock, since Listen removes a socket on which nobody answers.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	if err := prepareDir(filepath.Dir(address)); err != nil {
		return nil, err
	}
	if err := removeStale(ctx, address); err != nil {
		return nil, err
	}
	// Linux gives the file the socket's mode, so it is private even before the chmod.
	config := net.ListenConfig{Control: func(_, _ string, conn syscall.RawConn) error {
		return conn.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
	}}
	listener, err := config.Listen(ctx, "unix", address)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(address, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// prepareDir refuses a folder, or a link to one, in which another user could
// swap the socket. Root's shared folders, such as /tmp, do not allow that.
func prepareDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for _, stat := range []func(string) (os.FileInfo, error){os.Lstat, os.Stat} {
		info, err := stat(dir)
		if err != nil {
			return err
		}
		if owner(info) != os.Getuid() && owner(info) != 0 {
			return fmt.Errorf("the socket's folder %s: %w", dir, ErrForeign)
		}
		if info.IsDir() && info.Mode()&0o002 != 0 && info.Mode()&os.ModeSticky == 0 {
			return fmt.Errorf("other users can write to the socket's folder %s; run chmod o-w on it", dir)
		}
	}
	return nil
}

func removeStale(ctx context.Context, address string) error {
	info, err := os.Lstat(address)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode()&os.ModeSocket == 0 && info.Size() > 0 {
		return fmt.Errorf("%s is not a socket; move it away", address)
	}
	conn, err := Dial(ctx, address)
	if err == nil {
		_ = conn.Close()
		return fmt.Errorf("another hub is listening on %s; give this one its own PUSHPIPE_ADDRESS", address)
	} else if errors.Is(err, ErrForeign) {
		return err
	}
	return os.Remove(address)
}

// Dial connects to a hub of the same user.
func Dial(ctx context.Context, address string) (net.Conn, error) {
	info, err := os.Stat(address)
	if errors.Is(err, os.ErrPermission) || err == nil && owner(info) != os.Getuid() {
		return nil, fmt.Errorf("the socket %s: %w", address, ErrForeign)
	}
	var dialer net.Dialer
	return dialer.DialContext(ctx, "unix", address)
}

func owner(info os.FileInfo) int { return int(info.Sys().(*syscall.Stat_t).Uid) }
