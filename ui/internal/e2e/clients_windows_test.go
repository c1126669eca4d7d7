package e2e

import (
	"os"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func suspendUnderWine(p *process) (resume func()) {
	if !Wine {
		return func() {}
	}
	handle := Must(windows.OpenProcess(windows.PROCESS_SUSPEND_RESUME, false, uint32(p.Process.Pid)))(p.t)
	call := func(name string) {
		status, _, _ := windows.NewLazySystemDLL("ntdll.dll").NewProc(name).Call(uintptr(handle))
		require.Zero(p.t, status, name)
	}
	call("NtSuspendProcess")
	return func() {
		call("NtResumeProcess")
		require.NoError(p.t, windows.CloseHandle(handle))
	}
}

func install(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o700)
}
