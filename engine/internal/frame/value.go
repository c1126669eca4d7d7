package frame

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/store"
)

// path leads to a value through nested objects and arrays, also those inside a string.
type path []string

type match uint8

const (
	noMatch match = iota
	otherCase
	exact
)

func compare(key, wanted string) match {
	switch {
	case key == wanted:
		return exact
	case len(key) == len(wanted) && strings.EqualFold(key, wanted):
		return otherCase
	}
	return noMatch
}

// in returns the JSON at the path, or nothing.
func (p path) in(raw string) string {
	for _, step := range p {
		parent, best := gjson.Parse(unwrapped(raw)), noMatch
		raw = ""
		if parent.Type != gjson.JSON {
			break
		}
		parent.ForEach(func(key, value gjson.Result) bool {
			if m := compare(key.String(), step); m > best {
				best, raw = m, value.Raw
			}
			return best != exact
		})
	}
	return raw
}

// unwrapped returns the object or array that a string holds, and any other JSON as it is.
func unwrapped(raw string) string {
	if !strings.HasPrefix(raw, `"`) {
		return raw
	}
	v := validator{text: strings.TrimSpace(Text(raw))}
	if first := v.at(0); first != '{' && first != '[' || v.value(0, 0) != len(v.text) {
		return raw
	}
	return v.text
}

// newPath returns nil for an empty path.
func newPath(dotted string) path {
	if dotted == "" {
		return nil
	}
	return strings.Split(dotted, ".")
}

func absent(raw string) bool { return raw == "" || raw == "null" }

// Text returns a JSON string's content, nothing for null, and any other JSON as it is.
func Text(raw string) string {
	switch {
	case absent(raw):
		return ""
	case raw[0] != '"':
		return raw
	case strings.IndexByte(raw, '\\') < 0:
		return raw[1 : len(raw)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(raw), &text) // it has been validated
	return text
}

func keyPart(raw string) (text, reason string) {
	if absent(raw) {
		return "", ""
	}
	switch raw[0] {
	case '{', '[', 't', 'f':
		return "", ReasonKeyType
	}
	text = Text(raw)
	if len(text) == len(raw)-len(`""`) { // it has no escapes
		return text, ""
	}
	// Halves of surrogate pairs all decode to U+FFFD, which would merge different keys.
	if n := strings.Count(text, "\ufffd"); n > 0 && n > strings.Count(raw, "\ufffd")+strings.Count(strings.ToLower(raw), `\ufffd`) {
		return "", ReasonNotUTF8
	}
	return text, ""
}

// priorityNames are those of ntfy, syslog and the usual monitoring tools.
var priorityNames = map[string]int{
	"min": 1, "lowest": 1, "silent": 1, "debug": 1, "trace": 1,
	"low": 2, "minor": 2,
	"high": 4, "warning": 4, "warn": 4, "error": 4, "err": 4, "major": 4, "important": 4,
	"urgent": 5, "max": 5, "highest": 5, "critical": 5, "crit": 5, "alert": 5, "emergency": 5, "emerg": 5, "fatal": 5,
}

// priorityOf reads a name, or a number that it brings into 1 to 5.
func priorityOf(raw string) int {
	if absent(raw) {
		return store.PriorityDefault
	}
	if len(raw) == 1 && raw[0] >= '1' && raw[0] <= '5' {
		return int(raw[0] - '0')
	}
	text := strings.TrimSpace(Text(raw))
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(n) {
		return cmp.Or(priorityNames[strings.ToLower(text)], store.PriorityDefault)
	}
	return int(min(max(n, store.PrioritySilent), store.PriorityUrgent))
}

// IsMarkdown reports whether a content type names Markdown.
func IsMarkdown(contentType string) bool {
	const markdownType = "text/markdown"
	return len(contentType) >= len(markdownType) && strings.EqualFold(contentType[:len(markdownType)], markdownType)
}

var dateMarks = strings.NewReplacer(" +", "+", " -", "-", " ", "T", "/", "-")

// unixTime reads seconds or finer units, or a date, which is local if it has no
// zone. exact says that the text is finer than a second. What it cannot read is
// 0, and so never expires: better shown late than lost.
func unixTime(text string) (seconds float64, exact bool) {
	// As seconds this is the year 5138, as milliseconds 1973.
	const firstMilliseconds = 1e11
	text = strings.TrimSpace(text)
	if text == "" {
		return 0, false
	}
	exact = strings.Contains(text, ".")
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		for finer := 0; finer < 3 && n >= firstMilliseconds; finer++ {
			n /= 1000
			exact = true
		}
		if n > 0 && n < firstMilliseconds {
			return n, exact
		}
		return 0, false
	}
	text = dateMarks.Replace(strings.ToUpper(text))
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil && t.Year() > 1 {
			return max(float64(t.UnixMicro())/1e6, 1), exact
		}
	}
	return 0, false
}

// expiryOf rounds a number up, and leaves out the fraction of a date.
func expiryOf(text string) int64 {
	seconds, _ := unixTime(text)
	if strings.Contains(text, ":") {
		return int64(seconds)
	}
	return int64(math.Ceil(seconds))
}
