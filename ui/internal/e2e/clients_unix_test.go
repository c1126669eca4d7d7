//go:build unix

package e2e

import "os"

func suspendUnderWine(*process) (resume func()) { return func() {} }

// A copy could be "text file busy", since other tests fork while it is written.
func install(from, to string) error { return os.Symlink(from, to) }
