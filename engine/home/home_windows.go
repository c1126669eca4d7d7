package home

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// The database goes in the local profile: a roaming one is copied while in use.
func defaultDirs() (config, data string, err error) {
	config, err = os.UserConfigDir()
	if err != nil {
		return "", "", err
	}
	data, err = os.UserCacheDir()
	if err != nil {
		return "", "", err
	}
	return filepath.Join(config, "pushpipe"), filepath.Join(data, "pushpipe"), nil
}

func address(dir, defaultDir string) (string, error) {
	sid, err := pipe.UserSID()
	if err != nil {
		return "", err
	}
	name := `\\.\pipe\pushpipe-` + sid.String()
	if !strings.EqualFold(dir, defaultDir) {
		name += "-" + shortHash(strings.ToLower(dir))
	}
	return name, nil
}

// privateDir does not change the rights of a folder that holds more than a hub's files.
func privateDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil || len(entries) > 1 || len(entries) == 1 && entries[0].Name() != "config.toml" {
		return err
	}
	sid, err := pipe.UserSID()
	if err != nil {
		return err
	}
	descriptor, err := windows.SecurityDescriptorFromString("D:P(A;OICI;FA;;;" + sid.String() + ")(A;OICI;FA;;;SY)")
	if err != nil {
		return err
	}
	dacl, _, err := descriptor.DACL()
	if err != nil {
		return err
	}
	err = setSecurity(dir, windows.SE_FILE_OBJECT,
		windows.DACL_SECURITY_INFORMATION|windows.PROTECTED_DACL_SECURITY_INFORMATION, nil, nil, dacl, nil)
	if err != nil {
		return fmt.Errorf("%w: %w", errKeepsRights, err)
	}
	return nil
}

// setSecurity is replaced in a test, since only a share refuses a folder's owner.
var setSecurity = windows.SetNamedSecurityInfo
