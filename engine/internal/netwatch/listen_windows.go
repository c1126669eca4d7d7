package netwatch

import (
	"context"

	"golang.org/x/sys/windows"
)

// listen calls event whenever Windows reports on an address.
func listen(ctx context.Context, event func()) error {
	callback := windows.NewCallback(func(_, _, _ uintptr) uintptr {
		event()
		return 0
	})
	var handle windows.Handle
	if err := windows.NotifyUnicastIpAddressChange(windows.AF_UNSPEC, callback, nil, false, &handle); err != nil {
		return err
	}
	<-ctx.Done()
	return windows.CancelMibChangeNotify2(handle)
}
