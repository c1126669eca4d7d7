package winshell

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

var shell32 = windows.NewLazySystemDLL("shell32.dll")

// MarkAsDownloaded gives a file the Mark of the Web, for which Office and SmartScreen
// distrust it. The mark travels with the file, so it names no URL, which may hold a secret.
func MarkAsDownloaded(path string) error {
	const internetZone = "[ZoneTransfer]\r\nZoneId=3\r\n"
	return os.WriteFile(path+":Zone.Identifier", []byte(internetZone), 0o600)
}

// SetAppID puts this process's windows under the taskbar button of the shortcut
// with that AppUserModelID. It must be called before there is a window.
func SetAppID(id string) error {
	units, err := windows.UTF16PtrFromString(id)
	if err != nil {
		return err
	}
	result, _, _ := shell32.NewProc("SetCurrentProcessExplicitAppUserModelID").Call(uintptr(unsafe.Pointer(units)))
	if int32(result) < 0 {
		return fmt.Errorf("set the AppUserModelID: failed with 0x%08x", uint32(result))
	}
	return nil
}
