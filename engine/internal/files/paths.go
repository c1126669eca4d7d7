// Package files keeps copies of attachments and icons, beside the store.
package files

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"

	"github.com/pushpipe/pushpipe/store"
)

// Paths says where a message's files are, once they have been fetched. A path is
// empty if the message has no such file. None has a part that a backend chose.
type Paths struct {
	Attachment string
	Picture    string // a PNG that fits a window, if the attachment is an image
	Icon       string // a small PNG
}

// Of returns the paths of a message's files in dir.
func Of(dir string, m *store.Message) (p Paths) {
	origin := attachmentLink(m)
	if origin == "" && m.File != nil { // the picture is in the payload
		origin = fmt.Sprint(m.First, m.File.Size)
	}
	if origin != "" {
		// With its origin in the name, a restored store cannot find another message's file.
		p.Attachment = filepath.Join(dir, fmt.Sprintf("%d-%s", m.Seq, digest(origin)))
		p.Picture = p.Attachment + ".png"
	}
	if m.Icon != "" {
		p.Icon = filepath.Join(dir, iconPrefix(m.App)+"-"+digest(m.Icon)+".png")
	}
	return p
}

// AppIcon returns the path of the icon that was last fetched for an app.
func AppIcon(dir, app string) string { return filepath.Join(dir, iconPrefix(app)+"-newest.png") }

func iconPrefix(app string) string { return "icon" + digest(app) }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:10])
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// write makes the file appear whole or not at all.
func write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	temp := path + "." + rand.Text()
	err := os.WriteFile(temp, data, 0o600)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}
