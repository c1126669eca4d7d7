package bugreport

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pushpipe/pushpipe/engine/home"
)

var (
	attribute       = regexp.MustCompile(`(\w+)=("(?:[^"\\]|\\.)*"|\S*)`)
	plainAttributes = []string{"time", "level", "msg", "version", "address", "source", "outlet", "appname", "reason", "paused", "set_aside"}
	errorAttributes = []string{"cause", "error"}
	keyAttributes   = []string{"uid", "msgid"} // from a frame, even if they are numbers
)

// logText joins the rotated logs and the current one, the oldest first.
func logText(h home.Home) string {
	var out strings.Builder
	var paths []string
	entries, _ := os.ReadDir(h.Dir) // the current log says why not
	for _, entry := range entries {
		if rotated, _ := filepath.Match("pushpipe-*.log", entry.Name()); rotated {
			paths = append(paths, filepath.Join(h.Dir, entry.Name()))
		}
	}
	for _, path := range append(paths, h.Log()) {
		text, err := os.ReadFile(path)
		if err != nil {
			fmt.Fprintln(&out, err)
		}
		for line := range strings.Lines(string(text)) {
			var attributes []string
			for _, found := range attribute.FindAllStringSubmatch(line, -1) {
				attributes = append(attributes, found[1]+"="+publicValue(found[1], found[2]))
			}
			fmt.Fprintln(&out, strings.Join(attributes, " "))
		}
	}
	return out.String()
}

func publicValue(name, value string) string {
	_, notNumber := strconv.Atoi(value)
	switch {
	case slices.Contains(keyAttributes, name):
		return hidden
	case slices.Contains(plainAttributes, name), notNumber == nil:
		return value
	case slices.Contains(errorAttributes, name):
		if text, err := strconv.Unquote(value); err == nil {
			value = text
		}
		return strconv.Quote(withoutDetail(value))
	}
	return hidden
}
