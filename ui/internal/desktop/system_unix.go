//go:build cgo && !headless && unix

package desktop

import (
	"context"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/pushpipe/pushpipe/ui/internal/link"
	"github.com/pushpipe/pushpipe/ui/internal/notify"
)

// alert tells someone who has no terminal why nothing happened.
func alert(ctx context.Context, options Options, err error) {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	toaster := notify.NewToaster(notify.Options{ID: options.ID, Home: options.Home, Clicked: func(link.Click, string) {}})
	defer toaster.Close()
	_ = toaster.Show(ctx, failure(options, err)) // the last resort
}

// AllowRaise is needed only on Windows.
func AllowRaise() {}
