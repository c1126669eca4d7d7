//go:build unix

package outlet

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var (
	errNotFIFO = problem.New("The path is not a named pipe", "Move that file away, or choose another path.")
	errFIFO    = problem.New("The named pipe cannot be used", "Check that its folder exists and can be written.")

	errReaderLeft = errors.New("the reader left")
)

// No event says that a FIFO has been drained, or has a reader at last. Both are
// polled, ever more slowly, and only while a message waits.
const (
	firstPoll   = 50 * time.Microsecond
	slowestPoll = 200 * time.Millisecond
)

// fifo keeps at most one line in a POSIX named pipe. What a reader has drained
// is delivered; a line that it leaves, or leaves half read, is written again whole.
type fifo struct {
	path string
	fd   int // -1 while there is no reader
}

func newFIFO(path string) *fifo { return &fifo{path: path, fd: -1} }

func (f *fifo) prepare() error {
	info, err := os.Stat(f.path)
	if errors.Is(err, os.ErrNotExist) {
		err = unix.Mkfifo(f.path, 0o600)
	} else if err == nil && info.Mode()&os.ModeNamedPipe == 0 {
		return errNotFIFO.With(f.path)
	}
	if err != nil {
		return errFIFO.With(f.path + ": " + err.Error())
	}
	return nil
}

func (f *fifo) close() {
	if f.fd >= 0 {
		_ = unix.Close(f.fd)
		f.fd = -1
	}
}

func (f *fifo) deliver(ctx context.Context, line []byte, wanted func() bool) error {
	for {
		if err := f.awaitReader(ctx, wanted); err != nil {
			return err
		}
		err := f.write(ctx, line)
		if err == nil {
			return nil
		}
		f.close()
		if !errors.Is(err, errReaderLeft) { // closing discards what is unread
			return err
		}
	}
}

func (f *fifo) awaitReader(ctx context.Context, wanted func() bool) error {
	for pause := time.Millisecond; f.fd < 0; pause = min(2*pause, slowestPoll) {
		if err := f.prepare(); err != nil {
			return err
		}
		if !wanted() {
			return errInterrupted
		}
		fd, err := unix.Open(f.path, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		switch {
		case err == nil:
			f.fd = fd
			f.renew()
		case !errors.Is(err, unix.ENXIO) && !errors.Is(err, unix.EINTR):
			return errFIFO.With(f.path + ": " + err.Error())
		case !wait.Sleep(ctx, pause):
			return errInterrupted
		}
	}
	return nil
}

// renew puts a new FIFO at the path, and leaves the open one to its reader.
// Otherwise, if that reader left in mid-line, the next could open the FIFO before
// we notice and read the rest. In a folder that we cannot write, that race remains.
func (f *fifo) renew() {
	path, err := filepath.EvalSymlinks(f.path)
	if err != nil {
		return
	}
	info, err := os.Stat(path)
	fresh := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".next")
	if err != nil || info.Mode()&os.ModeNamedPipe == 0 || unix.Mkfifo(fresh, 0o600) != nil {
		return
	}
	owner := info.Sys().(*syscall.Stat_t)
	if os.Chown(fresh, int(owner.Uid), int(owner.Gid)) != nil || os.Chmod(fresh, info.Mode().Perm()) != nil || os.Rename(fresh, path) != nil {
		_ = os.Remove(fresh)
	}
}

// write returns nil once the reader has drained all of line.
func (f *fifo) write(ctx context.Context, line []byte) error {
	for pause := firstPoll; ; pause = min(2*pause, slowestPoll) {
		if len(line) > 0 {
			n, err := unix.Write(f.fd, line)
			switch {
			case err == nil:
				line, pause = line[n:], firstPoll
			case errors.Is(err, unix.EPIPE):
				return errReaderLeft
			case !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR):
				return errFIFO.With(f.path + ": " + err.Error())
			}
		}
		stopping := !wait.Sleep(ctx, pause)
		// In this order: a reader that drains the line and then leaves has got it.
		polled := []unix.PollFd{{Fd: int32(f.fd), Events: unix.POLLOUT}}
		_, _ = unix.Poll(polled, 0)
		unread, err := unix.IoctlGetInt(f.fd, fionread)
		switch {
		case err != nil:
			return errFIFO.With(f.path + ": " + err.Error())
		case len(line) == 0 && unread == 0:
			return nil
		case polled[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0:
			return errReaderLeft
		case stopping:
			return errInterrupted
		}
	}
}
