package client

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/windows/registry"
)

// installPaths lists where the installers put the program. The whole machine's copy comes
// first, as on the PATH; ProgramW6432 leads to it from a 32-bit product too.
func installPaths() (paths []string) {
	for _, dir := range []string{
		filepath.Join(os.Getenv("ProgramW6432"), "pushpipe"),
		installLocation(),
		filepath.Join(os.Getenv("LOCALAPPDATA"), "Programs", "pushpipe"),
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
