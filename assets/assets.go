// Package assets holds the pictures and translations that are built into pushpipe.
package assets

import (
	"bytes"
	"embed"
	"io/fs"
	"runtime"
	"slices"
)

// AppIcon is a PNG of 256 pixels.
//
//go:embed icons/app.png
var AppIcon []byte

// Chinese maps each English text of the app to Simplified Chinese, as a JSON object.
var Chinese = joinTranslations()

//go:embed translations/zh-Hans/*.json
var translations embed.FS

// joinTranslations makes one object of the files, of which each part of the
// program has its own. It parses nothing, since it runs at every launch.
func joinTranslations() []byte {
	names, _ := fs.Glob(translations, "translations/zh-Hans/*.json") // built in
	members := make([][]byte, len(names))
	for i, name := range names {
		object, _ := translations.ReadFile(name)
		members[i] = bytes.Trim(object, "{} \r\n")
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}"))
}

//go:embed icons/connected.png icons/unread.png icons/partly-muted*.png icons/muted*.png icons/offline*.png icons/paused*.png
//go:embed icons/connected.ico icons/unread.ico icons/partly-muted*.ico icons/muted*.ico icons/offline*.ico icons/paused*.ico
var trayIcons embed.FS

// Look is a state that the tray icon shows.
type Look string

// The looks differ in shape as well as in colour.
const (
	Connected   Look = "connected"
	Unread      Look = "unread"
	Offline     Look = "offline"
	Paused      Look = "paused"
	Muted       Look = "muted"
	PartlyMuted Look = "partly-muted" // some apps are muted
)

// WithDot returns the look with the dot of unread messages.
func (l Look) WithDot() Look {
	if l == Connected || l == Unread {
		return Unread
	}
	return l + "-unread"
}

// Icon returns the picture in the form that this system's tray takes.
func (l Look) Icon() []byte {
	format := ".png"
	if runtime.GOOS == "windows" {
		format = ".ico"
	}
	icon, _ := trayIcons.ReadFile("icons/" + string(l) + format) // built in
	return icon
}
