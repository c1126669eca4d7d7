package engine

import (
	"path/filepath"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/files"
	"github.com/pushpipe/pushpipe/store"
)

// Files says where a message's attachment, picture and icon are once they have been fetched.
type Files = files.Paths

func filesDir(h home.Home) string { return filepath.Join(h.Dir, "files") }

// FilesOf returns the paths of a message's files, whether or not they exist yet.
func FilesOf(h home.Home, m *store.Message) Files { return files.Of(filesDir(h), m) }

// MarkdownPicture returns the link of the first picture in a Markdown message
// that has no attachment, or "". Its files are those of an attachment.
func MarkdownPicture(m *store.Message) string { return files.MarkdownPicture(m) }

// AppIcon returns the path of an app's icon, whether or not it has one.
func AppIcon(h home.Home, app string) string { return files.AppIcon(filesDir(h), app) }
