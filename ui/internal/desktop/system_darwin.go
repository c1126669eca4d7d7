//go:build cgo && !headless

package desktop

// Available says why the app cannot run here.
func Available() error { return nil }
