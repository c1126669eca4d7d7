package store

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

const (
	// maxListing is needed though payloads are bounded: each line repeats the names above it.
	maxListing      = 1 << 20
	maxListingDepth = 64
)

// unlisted are the members that name or steer a message, or that are shown in
// another place. Those of actions can hold a login.
var unlisted = []string{
	"msgid", "appname", "uid", "priority", "sent_at", "expires_at",
	"collapse_key", "collapse", "markdown", "icon", "actions",
}

// listing collects lines like "room.temperature: 21.5".
type listing struct {
	strings.Builder
	msgid string
	limit int
}

// namesAndValues lists what a JSON object says, without its id, its empty values
// and a title that is shown above. It stops with the line that reaches limit bytes.
func namesAndValues(object, msgid, title string, limit int) string {
	if !strings.HasPrefix(object, "{") {
		return ""
	}
	l := listing{msgid: msgid, limit: limit}
	gjson.Parse(object).ForEach(func(key, value gjson.Result) bool {
		name := strings.ToLower(key.Str)
		if slices.Contains(unlisted, name) || name == "title" && textOfJSON(value) == title {
			return true
		}
		return l.add(key.Str, value, 1)
	})
	return strings.TrimSuffix(l.String(), "\n")
}

// add reports whether there is room for more.
func (l *listing) add(name string, value gjson.Result, depth int) bool {
	if value.Type != gjson.JSON || depth == maxListingDepth {
		if text := textOfJSON(value); value.Type != gjson.Null && !l.isID(name, text) {
			l.line(name, text)
		}
		return l.Len() < l.limit
	}
	var plain []string // an array's plain values share a line
	size, index := 0, 0
	value.ForEach(func(key, member gjson.Result) bool {
		switch {
		case value.IsObject():
			l.add(name+"."+key.Str, member, depth+1)
		case member.Type == gjson.JSON:
			l.add(name+"."+strconv.Itoa(index), member, depth+1)
		default:
			text := textOfJSON(member)
			plain = append(plain, text)
			size += len(text) + len(", ")
		}
		index++
		return l.Len()+size < l.limit
	})
	l.line(name, strings.Join(plain, ", "))
	return l.Len() < l.limit
}

func (l *listing) line(name, text string) {
	if text != "" {
		l.WriteString(name + ": " + text + "\n")
	}
}

// isID finds an id that the config has mapped. A short one may equal another
// value by chance, so there the name has to agree.
func (l *listing) isID(name, text string) bool {
	const unmistakable = 8
	if text != l.msgid && !strings.HasPrefix(l.msgid, text+"~") { // as a later version's msgid begins
		return false
	}
	return len(text) >= unmistakable || strings.HasSuffix(strings.ToLower(name), "id")
}
