package netwatch

import "golang.org/x/sys/unix"

func routingSocket() (int, error) { return unix.Socket(unix.AF_ROUTE, unix.SOCK_RAW, unix.AF_UNSPEC) }
