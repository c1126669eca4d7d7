//go:build unix

package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPathForHubNamesTheSameFileInAnyProcess(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	inner, link := filepath.Join(dir, "outer", "inner"), filepath.Join(dir, "link")
	require.NoError(t, os.MkdirAll(inner, 0o700))
	require.NoError(t, os.Symlink(inner, link))
	file, err := os.Create(filepath.Join(dir, "outer", "old.db"))
	require.NoError(t, err)
	defer file.Close()
	t.Chdir(link)

	names := []string{"../old.db", link + "/../old.db"}
	if _, err := os.Stat("/proc/self/fd"); err == nil {
		names = append(names, fmt.Sprintf("/dev/fd/%d", file.Fd()))
	}
	for _, name := range names {
		path, err := pathForHub(name)
		require.NoError(t, err, name)
		require.Equal(t, file.Name(), path, name)
	}
	_, err = pathForHub("missing.db")
	require.ErrorIs(t, err, os.ErrNotExist)
}
