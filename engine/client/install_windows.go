package client

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/windows/registry"
)

// installPaths lists where the installer puts the program: in the folder that the user chose, or a usual one.
func installPaths() (paths []string) {
	for _, dir := range []string{
		installLocation(),
		filepath.Join(os.Getenv("LOCALAPPDATA"), "Programs", "pushpipe"),
		filepath.Join(os.Getenv("ProgramFiles"), "pushpipe"),
	} {
		if filepath.IsAbs(dir) {
			paths = append(paths, filepath.Join(dir, "pushpipe.exe"))
		}
	}
	return paths
}

func installLocation() string {
	key, err := registry.OpenKey(registry.CURRENT_USER, `Software\Microsoft\Windows\CurrentVersion\Uninstall\pushpipe`, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer key.Close()
	dir, _, _ := key.GetStringValue("InstallLocation") // empty if it has none
	return dir
}
