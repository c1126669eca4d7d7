//go:build headless || !cgo

package desktop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/pushpipe/pushpipe/engine"
)

// Available says why the app cannot run here.
func Available() error {
	return errors.New("this build has no windows; run the hub with `pushpipe serve`")
}

// Run fails as [Available] does, unless this program is pushpipe.com. Windows'
// shells prefer that to the pushpipe.exe beside it, so it passes the call on.
func Run(ctx context.Context, _ Options) error {
	self, _ := os.Executable()
	extension := filepath.Ext(self)
	if !strings.EqualFold(extension, ".com") {
		return Available()
	}
	app := exec.CommandContext(context.WithoutCancel(ctx), strings.TrimSuffix(self, extension)+".exe", os.Args[1:]...)
	if err := app.Start(); err != nil {
		return fmt.Errorf("start the app: %w", err)
	}
	return app.Process.Release()
}

// RunWindow fails as [Available] does.
func RunWindow(context.Context, Options, engine.Place, bool) error { return Available() }

// AllowRaise does nothing in a build without windows.
func AllowRaise() {}
