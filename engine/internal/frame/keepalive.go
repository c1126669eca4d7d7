package frame

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	// Also as "pusher:ping" or "system.heartbeat".
	keepAliveWord = regexp.MustCompile(`(?i)^(\w+[:.])?(ping|pong|heart[-_ ]?beat|keep[-_ ]?alive|ka|hb|noop)$`)
	// The members that name what a frame is.
	kindKey = regexp.MustCompile(`(?i)^(type|op|event|action|cmd|command|method|kind|msg_?type|msg|message)$`)
	// The members whose text can come with a keep-alive and says nothing to a person.
	bookkeepingKey = regexp.MustCompile(`(?i)^(id|ref|nonce|topic|channel|jsonrpc|t|ts|.*time(stamp)?|date|now)$`)
)

// KeepAliveWord reports whether text is one of the usual words for a keep-alive.
func KeepAliveWord(text string) bool {
	const longest = 40
	return len(text) <= longest && keepAliveWord.MatchString(text)
}

// IsKeepAlive reports whether a frame, or a line of one, only says that the backend is there.
func IsKeepAlive(text string) bool {
	const longest = 1 << 10
	text = strings.Trim(text, " \t\r\n\x00\x1e\ufeff")
	switch {
	case text == "" || text == "null" || text == "[]":
		return true
	case text[0] != '{':
		return KeepAliveWord(strings.Trim(text, `"`))
	case len(text) > longest:
		return false
	}
	object, ok := compactObject(text)
	return ok && isKeepAliveObject(object)
}

func isKeepAliveObject(object string) bool {
	named := object == "{}"
	for key, value := range members(object) {
		switch {
		case kindKey.MatchString(key) && KeepAliveWord(Text(value)):
			named = true
		case KeepAliveWord(key) && (saysNothing(value) || !strings.Contains(value, " ") && value[0] == '"'):
			named = true
		case !saysNothing(value) && (!bookkeepingKey.MatchString(key) || value[0] != '"'):
			return false
		}
	}
	return named
}

// saysNothing is true of JSON that holds no words.
func saysNothing(value string) bool {
	switch value[0] {
	case '"':
		return strings.Trim(Text(value), "0123456789{}[]") == ""
	case '[':
		return value == "[]"
	case '{':
		for key, inner := range members(value) {
			if !bookkeepingKey.MatchString(key) || inner[0] == '{' || inner[0] == '[' {
				return false
			}
		}
	}
	return true
}

// IsBookkeeping reports whether the data of a keep-alive has no words for a person, such as a time.
func IsBookkeeping(data string) bool {
	object, ok := compactObject(data)
	if !ok {
		return !strings.ContainsFunc(strings.ToUpper(data), func(r rune) bool { return unicode.IsLetter(r) && r != 'T' && r != 'Z' })
	}
	return saysNothing(object)
}
