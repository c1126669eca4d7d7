package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errFields  = problem.New("The field mapping cannot be read", "Write it as msgid=data.id, appname=data.app.")
	errHeaders = problem.New("A header has no colon", "Write it as X-Team: blue.")
)

// ParseFields reads a mapping as it is typed in a flag or a form:
// "msgid=data.id, appname=data.app".
func ParseFields(text string) (f Fields, err error) {
	keys := keysOf(reflect.TypeFor[Fields]())
	for pair := range strings.FieldsFuncSeq(trimmed(text), func(r rune) bool { return r == ',' || r == '，' }) {
		key, path, _ := strings.Cut(pair, "=")
		i := slices.Index(keys, strings.ToLower(trimmed(key)))
		path = trimmed(path)
		if i < 0 || path == "" {
			return f, errFields.With(trimmed(pair) + "; " + strings.Join(keys, ", "))
		}
		reflect.ValueOf(&f).Elem().Field(i).SetString(path)
	}
	return f, nil
}

// String returns the form that [ParseFields] reads.
func (f Fields) String() string {
	var pairs []string
	for i, key := range keysOf(reflect.TypeFor[Fields]()) {
		if path := reflect.ValueOf(f).Field(i).String(); path != "" {
			pairs = append(pairs, key+"="+path)
		}
	}
	return strings.Join(pairs, ", ")
}

// ParseHeaders reads one "Name: value" from each line.
func ParseHeaders(text string) (headers map[string]string, err error) {
	for line := range strings.Lines(text) {
		name, value, ok := strings.Cut(line, ":")
		switch {
		case trimmed(line) == "":
			continue
		case !ok:
			return nil, errHeaders
		case headers == nil:
			headers = map[string]string{}
		}
		headers[trimmed(name)] = trimmed(value)
	}
	return headers, nil
}

// FormatHeaders returns the form that [ParseHeaders] reads.
func FormatHeaders(headers map[string]string) string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		lines = append(lines, name+": "+headers[name])
	}
	return strings.Join(lines, "\n")
}

const (
	ruleArrow   = " => "
	ruleRefused = "refused"
)

func parseRules(typed string) (rules []Rule) {
	for _, line := range lines(typed) {
		match, answer, _ := strings.Cut(line, ruleArrow)
		rule := Rule{Match: trimmed(match), Send: trimmed(answer)}
		if rule.Send == ruleRefused {
			rule.Send, rule.Refused = "", true
		}
		rules = append(rules, rule)
	}
	return rules
}

func formatRules(rules []Rule) string {
	var all []string
	for _, rule := range rules {
		switch {
		case rule.Refused:
			all = append(all, rule.Match+ruleArrow+ruleRefused)
		case rule.Send != "":
			all = append(all, rule.Match+ruleArrow+rule.Send)
		default:
			all = append(all, rule.Match)
		}
	}
	return strings.Join(all, "\n")
}
