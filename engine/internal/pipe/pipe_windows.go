package pipe

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"
)

// UserSID identifies the user who runs this process.
func UserSID() (*windows.SID, error) {
	user, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, fmt.Errorf("look up the user's SID: %w", err)
	}
	return user.User.Sid, nil
}

// Listen opens the named pipe for this user alone. go-winio always sets
// FILE_PIPE_REJECT_REMOTE_CLIENTS; network logons are not denied, since SSH is one.
func Listen(_ context.Context, address string) (net.Listener, error) {
	const buffer = 64 << 10
	sid, err := UserSID()
	if err != nil {
		return nil, err
	}
	// The owner is named, or an elevated hub's pipe would belong to Administrators.
	descriptor := fmt.Sprintf("O:%[1]sD:P(A;;GA;;;%[1]s)", sid)
	return winio.ListenPipe(address, &winio.PipeConfig{
		SecurityDescriptor: descriptor, InputBufferSize: buffer, OutputBufferSize: buffer,
	})
}

// Dial connects to a hub of the same user. Pipe names are open to all, so anyone
// could have taken ours first.
func Dial(ctx context.Context, address string) (net.Conn, error) {
	conn, err := winio.DialPipeContext(ctx, address)
	if errors.Is(err, windows.ERROR_ACCESS_DENIED) {
		err = fmt.Errorf("the pipe %s: %w", address, ErrForeign)
	}
	if err != nil {
		return nil, err
	}
	if err := checkOwner(windows.Handle(conn.(interface{ Fd() uintptr }).Fd())); err != nil {
		_ = conn.Close()
		return nil, fmt.Errorf("the pipe %s: %w", address, err)
	}
	return conn, nil
}

func checkOwner(handle windows.Handle) error {
	descriptor, err := windows.GetSecurityInfo(handle, windows.SE_KERNEL_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return err
	}
	owner, _, err := descriptor.Owner()
	if err != nil {
		return err
	}
	user, err := UserSID()
	if err == nil && (owner == nil || !owner.Equals(user)) {
		return ErrForeign
	}
	return err
}
