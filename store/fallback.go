package store

import (
	"encoding/json"
	"strings"

	"github.com/tidwall/gjson"
)

// FallbackBody returns the body of a message that has none: the first text in its
// payload among message, text, content, msg and description. One that only repeats
// the title does not count.
func FallbackBody(title, payload string) string {
	return firstText(payload, title, "message", "text", "content", "msg", "description")
}

// firstText returns the text of the first of the names that an object has, other
// than except. Names match in any case, and the exact one is preferred.
func firstText(object, except string, names ...string) string {
	if !strings.HasPrefix(object, "{") {
		return ""
	}
	found, foundRank := "", 2*len(names)
	gjson.Parse(object).ForEach(func(key, value gjson.Result) bool {
		if value.Type != gjson.String {
			return true
		}
		for i, name := range names {
			if len(key.Str) != len(name) || !strings.EqualFold(key.Str, name) {
				continue
			}
			rank := 2 * i
			if key.Str != name {
				rank++
			}
			if text := textOfJSON(value); rank < foundRank && text != except && strings.TrimSpace(text) != "" {
				found, foundRank = text, rank
			}
		}
		return foundRank > 0
	})
	return found
}

// textOfJSON returns a string's content, and any other value as it is written.
func textOfJSON(value gjson.Result) string {
	if value.Type != gjson.String {
		return value.Raw
	}
	if !strings.Contains(value.Raw, `\u`) {
		return value.Str
	}
	var text string
	_ = json.Unmarshal([]byte(value.Raw), &text) // gjson drops the character after half a surrogate pair
	return text
}
