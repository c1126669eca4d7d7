package frame

import (
	"reflect"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
)

// rule is one of the config's, with its match on one line if that is an object.
type rule struct {
	config.Rule
	object string
}

func newRules(given []config.Rule) (rules []rule) {
	for _, r := range given {
		object, _ := compactObject(strings.TrimRight(r.Match, "\x1e"))
		rules = append(rules, rule{r, object})
	}
	return rules
}

// takes reports whether the rule matches. It is called for the whole frame, and then for each of its objects.
func (r *rule) takes(text string, isObject bool) bool {
	switch r.object {
	case "":
		return !isObject && (text == r.Match || strings.TrimRight(text, "\r\n") == r.Match)
	case "{}":
		return isObject && text == "{}"
	}
	return isObject && has(text, r.object)
}

// has reports whether a value is the wanted one, or is an object with its members. What is absent is null.
func has(value, wanted string) bool {
	if wanted[0] != '{' {
		return reflect.DeepEqual(gjson.Parse(value).Value(), gjson.Parse(wanted).Value())
	}
	if !strings.HasPrefix(unwrapped(value), "{") {
		return false
	}
	for key, member := range members(wanted) {
		if !has(path{key}.in(value), member) {
			return false
		}
	}
	return true
}

// eventMatch is the match of a rule that takes every Server-Sent Event of a type.
func eventMatch(kind string) string { return "event: " + kind }

// TakesEvent reports whether a rule takes every Server-Sent Event of this type.
func (r *Reader) TakesEvent(kind string) bool {
	return len(r.rules) > 0 && r.applyRules(eventMatch(kind), false)
}
