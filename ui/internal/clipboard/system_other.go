//go:build !linux

package clipboard

import "github.com/atotto/clipboard"

// write hands the text to the system, which keeps it.
func write(text string) error { return clipboard.WriteAll(text) }
