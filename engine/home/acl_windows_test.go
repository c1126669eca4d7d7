package home

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"
)

func TestAFolderWhoseACLCannotBeSetIsUsedWithAWarning(t *testing.T) {
	share, err := os.MkdirTemp("", "pp")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(share) })
	h, err := At(filepath.Join(share, "pushpipe"))
	require.NoError(t, err)
	warnings, err := h.PrepareWithWarnings()
	require.NoError(t, err)
	require.Empty(t, warnings)

	t.Cleanup(func() { setSecurity = windows.SetNamedSecurityInfo })
	setSecurity = func(string, windows.SE_OBJECT_TYPE, windows.SECURITY_INFORMATION, *windows.SID, *windows.SID, *windows.ACL, *windows.ACL) error {
		return windows.ERROR_ACCESS_DENIED
	}
	require.NoError(t, h.Prepare())
	warnings, err = h.PrepareWithWarnings()
	require.NoError(t, err)
	require.Len(t, warnings, 1)
	require.ErrorContains(t, warnings[0], h.Dir+": its ACL cannot be set")
}
