package autostart

import (
	"os"
	"path/filepath"
	"strings"
)

func entryPath() (string, error) {
	dir, err := os.UserConfigDir()
	return filepath.Join(dir, "autostart", "pushpipe.desktop"), err
}

// An argument is escaped twice: inside its quotes, and as part of a string value.
var argument = strings.NewReplacer(`\`, `\\\\`, `"`, `\\"`, "`", "\\\\`", `$`, `\\$`, `%`, `%%`, "\n", `\n`)

func entry(command []string) string {
	quoted := make([]string, len(command))
	for i, arg := range command {
		quoted[i] = `"` + argument.Replace(arg) + `"`
	}
	return "[Desktop Entry]\nType=Application\nName=pushpipe\nIcon=pushpipe\nExec=" + strings.Join(quoted, " ") + "\n"
}
