package pipe

import (
	"crypto/rand"
	"errors"
	"net"
	"testing"

	"github.com/Microsoft/go-winio"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"
)

func accepting(t *testing.T, listen func(address string) (net.Listener, error)) (address string) {
	t.Helper()
	address = `\\.\pipe\pushpipe-test-` + rand.Text()
	listener, err := listen(address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				_, _ = conn.Read(make([]byte, 1))
				_ = conn.Close()
			}()
		}
	}()
	return address
}

func TestThePipeIsOpenToTheUserAlone(t *testing.T) {
	conn, err := Dial(t.Context(), accepting(t, func(address string) (net.Listener, error) { return Listen(t.Context(), address) }))
	require.NoError(t, err)
	defer conn.Close()
	descriptor, err := windows.GetSecurityInfo(windows.Handle(conn.(interface{ Fd() uintptr }).Fd()), windows.SE_KERNEL_OBJECT, windows.DACL_SECURITY_INFORMATION)
	require.NoError(t, err)
	sid, err := UserSID()
	require.NoError(t, err)
	require.Regexp(t, `^D:P?\(A;;\w+;;;`+sid.String()+`\)$`, descriptor.String())
}

func TestAClientRefusesAPipeOfAnotherOwner(t *testing.T) {
	address := accepting(t, func(address string) (net.Listener, error) {
		listener, err := winio.ListenPipe(address, &winio.PipeConfig{SecurityDescriptor: "O:BAD:(A;;GA;;;WD)"})
		if errors.Is(err, windows.ERROR_INVALID_OWNER) {
			t.Skip("only an administrator can give a pipe another owner")
		}
		return listener, err
	})
	_, err := Dial(t.Context(), address)
	require.ErrorIs(t, err, ErrForeign)
}
