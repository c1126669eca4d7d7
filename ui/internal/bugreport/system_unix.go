//go:build unix

package bugreport

import (
	"os"
	"regexp"

	"golang.org/x/sys/unix"
)

func systemName() string {
	var kernel unix.Utsname
	_ = unix.Uname(&kernel) // it then stays empty
	name := unix.ByteSliceToString(kernel.Sysname[:]) + " " + unix.ByteSliceToString(kernel.Release[:])
	release, _ := os.ReadFile("/etc/os-release") // macOS has none
	if found := regexp.MustCompile(`PRETTY_NAME="(.*)"`).FindSubmatch(release); found != nil {
		name = string(found[1]) + ", " + name
	}
	return name
}
