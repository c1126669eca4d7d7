//go:build cgo && !headless && unix

package desktop

import (
	"context"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/notify"
)

// alert tells someone who has no terminal why nothing happened.
func alert(ctx context.Context, options Options, err error) {
	if term.IsTerminal(int(os.Stderr.Fd())) || Available() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	toaster := notify.NewToaster(notify.Options{ID: options.ID, Home: options.Home, Clicked: func(int64) {}})
	defer toaster.Close()
	_ = toaster.Show(ctx, notify.Toast{Title: options.Title, Body: i18n.Error(err), Priority: store.PriorityUrgent}) // the last resort
}

func allowRaise() {}
