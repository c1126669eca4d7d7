package engine_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestAHubImportsAFileWhoseNameIsNotUTF8(t *testing.T) {
	hub, file := Hub(t, ""), filepath.Join(TempDir(t), "caf\xe9.db")
	Send(t, hub, Frames("mail", 1, 3)...)
	require.NoError(t, hub.Reader().Backup(t.Context(), file))
	report, err := engine.OpImport.Call(t.Context(), engine.Remote{Home: hub.Home()}, engine.ImportArgs{Source: "office", Path: file})
	require.NoError(t, err)
	require.EqualValues(t, 3, report.Imported)
}

func TestAHubRefusesToImportAFIFO(t *testing.T) {
	hub, fifo := Hub(t, ""), filepath.Join(TempDir(t), "old.db")
	require.NoError(t, syscall.Mkfifo(fifo, 0o600))
	writer := Must(os.OpenFile(fifo, os.O_RDWR, 0))(t) // so that opening it does not block this test
	defer writer.Close()
	require.ErrorContains(t, engine.OpImport.Do(t.Context(), hub, engine.ImportArgs{Source: "office", Path: fifo}), "is a pipe or a device")
}

func TestAHubKeepsItsLocksWhenItImportsItsOwnFiles(t *testing.T) {
	hub := Hub(t, "")
	Send(t, hub, Frames("mail", 1, 3)...)
	own, link := hub.Home().Database(), filepath.Join(hub.Home().Dir, "link.db")
	require.NoError(t, os.Link(own, link))
	// Closing these would drop the hub's locks too, so they stay open to the end.
	files := []*os.File{Must(os.Open(own))(t), Must(os.Open(own + "-shm"))(t)}
	for _, path := range []string{own + "-shm", link} {
		err := engine.OpImport.Do(t.Context(), hub, engine.ImportArgs{Source: "office", Path: path})
		for _, file := range files {
			lock := unix.Flock_t{Type: unix.F_WRLCK}
			require.NoError(t, unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &lock))
			require.NotEqualValues(t, unix.F_UNLCK, lock.Type, "%s after an import of %s", file.Name(), path)
		}
		require.Equal(t, path == link, err == nil, err)
	}
	for _, file := range files {
		require.NoError(t, file.Close())
	}
}
