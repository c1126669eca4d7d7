package autostart

import (
	"html"
	"os"
	"path/filepath"
	"strings"
)

func entryPath() (string, error) {
	dir, err := os.UserHomeDir()
	return filepath.Join(dir, "Library", "LaunchAgents", "pushpipe.plist"), err
}

func entry(command []string) string {
	var arguments strings.Builder
	for _, arg := range command {
		arguments.WriteString("<string>" + html.EscapeString(arg) + "</string>")
	}
	return `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>pushpipe</string>
<key>ProgramArguments</key><array>` + arguments.String() + `</array>
<key>RunAtLoad</key><true/>
</dict></plist>
`
}
