//go:build headless || !cgo

package desktop

import (
	"context"
	"errors"
)

// Available says why the app cannot run here.
func Available() error {
	return errors.New("this build has no windows; run the hub with `pushpipe serve`")
}

// Run fails as [Available] does.
func Run(context.Context, Options) error { return Available() }
