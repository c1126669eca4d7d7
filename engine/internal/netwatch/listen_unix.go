//go:build unix

package netwatch

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// listen calls event whenever the kernel reports on a link or an address.
func listen(ctx context.Context, event func()) error {
	fd, err := routingSocket()
	if err != nil {
		return err
	}
	unix.CloseOnExec(fd)
	if err := unix.SetNonblock(fd, true); err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	socket := os.NewFile(uintptr(fd), "routing socket")
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	buffer := make([]byte, 4096)
	for {
		if _, err := socket.Read(buffer); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return err
		}
		event()
	}
}
