package view

import (
	"net/url"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
)

// Desktop reaches the user's browser, file manager and clipboard.
type Desktop struct {
	app     fyne.App
	dialogs *Dialogs
}

// NewDesktop returns a desktop that shows its errors in dialogs.
func NewDesktop(app fyne.App, dialogs *Dialogs) Desktop { return Desktop{app, dialogs} }

// OpenLink opens a URL. Check one from a backend with [text.WebLink] first.
func (d Desktop) OpenLink(target *url.URL) { d.dialogs.ShowError(d.Browse(target)) }

// Browse is [Desktop.OpenLink] for a caller that shows the error itself.
func (d Desktop) Browse(target *url.URL) error { return d.app.OpenURL(target) }

// OpenPath opens a local file or folder.
func (d Desktop) OpenPath(path string) {
	d.OpenLink(&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")})
}

// Copy puts text on the clipboard.
func (d Desktop) Copy(content string) { d.app.Clipboard().SetContent(content) }
