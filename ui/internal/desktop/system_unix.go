//go:build cgo && !headless && unix

package desktop

import (
	"context"
	"os"

	"golang.org/x/term"
)

// alert tells someone who has no terminal why nothing happened.
func alert(ctx context.Context, options Options, err error) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		toast(ctx, options, err)
	}
}

// AllowRaise is needed only on Windows.
func AllowRaise() {}
