package frame

import (
	"regexp"
	"strings"
)

var (
	// Also as "pusher:ping" or "system.heartbeat".
	keepAliveWord = regexp.MustCompile(`(?i)^(\w+[:.])?(ping|pong|heart[-_ ]?beat|keep[-_ ]?alive|ka|hb|noop)$`)
	// The members that name what a frame is.
	kindKey = regexp.MustCompile(`(?i)^(type|op|event|action|cmd|command|method|kind|msg_?type|msg|message)$`)
	// The members that hold an id.
	idKey = regexp.MustCompile(`^(\w*[a-z](Id|ID)|(?i:(\w+[-_])?(id|uuid|ref)|msgid|sid|nonce|topic|channel|jsonrpc|[tns]|sn))$`)
	// The members that hold a time or a counter.
	numberKey = regexp.MustCompile(`(?i)^((\w+[-_])?(ts|at|seq)|sequence|count|counter|interval|.*time(stamp)?|date|now)$`)
	// The members in which protocols wrap those.
	wrapperKey = regexp.MustCompile(`(?i)^(data|d|payload|params|message|msg)$`)

	// A whole number, Unix seconds with a fraction, or a date or time of day.
	timeOrCounter = regexp.MustCompile(`^(\d+|\d{10}\.\d+|[-\d/T ]*\d:\d\d[-+\d:.Z ]*)$`)
	// Text such as "a81f", and no word such as "timeout".
	randomID = regexp.MustCompile(`^[-\w]*\d[-\w]*$`)
)

// KeepAliveWord reports whether text is one of the usual words for a keep-alive.
func KeepAliveWord(text string) bool {
	const longest = 40
	return len(text) <= longest && keepAliveWord.MatchString(text)
}

// IsKeepAlive reports whether a frame, or a line of one, only says that the
// backend is there: it calls itself a keep-alive, and has at most a time, a
// counter or an id besides.
func IsKeepAlive(text string) bool {
	const longest = 1 << 10
	text = strings.Trim(text, " \t\r\n\x00\x1e\ufeff")
	switch {
	case text == "" || text == "[]":
		return true
	case text[0] != '{':
		return KeepAliveWord(strings.Trim(text, `"`))
	case len(text) > longest:
		return false
	}
	object, ok := compactObject(text)
	if !ok {
		return false
	}
	named, empty := inspectKeepAlive(object)
	return empty && (named || object == "{}")
}

// inspectKeepAlive reports whether an object calls itself a keep-alive, and
// whether it is empty of all that a person might want to know.
func inspectKeepAlive(object string) (named, empty bool) {
	for key, value := range members(object) {
		text := Text(value)
		switch {
		case kindKey.MatchString(key) && KeepAliveWord(text):
			named = true
		case KeepAliveWord(key) && (value == "true" || randomID.MatchString(text) || IsBookkeeping(text)):
			named = true
		case isEmpty(text):
		case wrapperKey.MatchString(key) && IsBookkeeping(text):
		case idKey.MatchString(key) && (timeOrCounter.MatchString(text) || isOneValue(value)):
		case numberKey.MatchString(key) && (timeOrCounter.MatchString(text) || isOneValue(value) && strings.ContainsAny(text, "0123456789")):
		default:
			return named, false
		}
	}
	return named, true
}

func isEmpty(text string) bool { return text == "" || text == "{}" || text == "[]" }

// isOneValue is true of a number, and of a string of one word.
func isOneValue(value string) bool {
	if value[0] == '"' {
		return !strings.Contains(value, " ")
	}
	return jsonNumber.MatchString(value)
}

// IsBookkeeping reports whether the data of a keep-alive is at most a time, a counter or an id.
func IsBookkeeping(data string) bool {
	if object, ok := compactObject(data); ok {
		_, empty := inspectKeepAlive(object)
		return empty
	}
	data = strings.Trim(data, "\" \r\n")
	return isEmpty(data) || timeOrCounter.MatchString(data) || KeepAliveWord(data)
}
