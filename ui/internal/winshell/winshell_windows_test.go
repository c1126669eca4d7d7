package winshell

import (
	"os"
	"path/filepath"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestAFileIsMarkedWhileItIsBeingSaved(t *testing.T) {
	path := filepath.ToSlash(filepath.Join(TempDir(t), "报告.docm")) // as Fyne's dialog gives it
	file := Must(os.Create(path))(t)
	require.NoError(t, MarkAsDownloaded(path))
	Must(file.WriteString("macros"))(t)
	require.NoError(t, file.Close())
	require.Equal(t, "macros", string(Must(os.ReadFile(path))(t)))
	require.Equal(t, "[ZoneTransfer]\r\nZoneId=3\r\n", string(Must(os.ReadFile(path+":Zone.Identifier"))(t)))
}

func TestTheProcessHasTheAppID(t *testing.T) {
	const notImplemented = 0x80004001
	require.NoError(t, SetAppID("example.pushpipe"))
	var id *uint16
	result, _, _ := shell32.NewProc("GetCurrentProcessExplicitAppUserModelID").Call(uintptr(unsafe.Pointer(&id)))
	if uint32(result) == notImplemented {
		t.Skip("this Wine takes the id, but does not give it back")
	}
	require.Equal(t, "example.pushpipe", windows.UTF16PtrToString(id))
}
