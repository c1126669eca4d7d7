package frame

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
)

var (
	// What a backend may call its first frame. Most of these can also be news of a device.
	greetingWord = regexp.MustCompile(`(?i)^(welcome|hello|hi|greeting|handshake|ready|ok|ack|subscribed|connect(ed|ion)?([-_](ack|established|ok|success))?)[.!]?$`)
	// What a backend calls a frame that is only ever about the connection.
	connectionWord = regexp.MustCompile(`(?i)^(heart[-_ ]?(beat|check)|welcome|subscribed|connection[-_](ack|established))$`)
	// Frames that ask for an answer which only the user knows.
	loginWord = regexp.MustCompile(`(?i)^((auth|login)[-_](required|needed|invalid|failed|ok)$|pusher(_internal)?:)`)
	pingWord  = regexp.MustCompile(`^(ping|Ping|PING)$`)

	pingToPong = strings.NewReplacer("i", "o", "I", "O")
)

// isHousekeeping reports whether a sample is a greeting, a heartbeat or a step of a login.
func isHousekeeping(sample string) bool {
	object, _ := compactObject(sample)
	return passingMatch(sample, connectionWord) != "" || passingMatch(object, greetingWord) != "" || loginWord.MatchString(kindOf(object).text)
}

// passingMatch returns the match of a rule that passes over a sample, if that
// calls itself by one of these names, and tells nothing besides.
func passingMatch(sample string, names *regexp.Regexp) string {
	object, isObject := compactObject(sample)
	if word := strings.TrimRight(sample, "\r\n"); !isObject && names.MatchString(word) {
		return word
	}
	kind := kindOf(object)
	if !names.MatchString(kind.text) {
		return ""
	}
	for key, value := range members(object) {
		_, empty := inspectKeepAlive("{" + quote(key) + ":" + value + "}")
		if !empty && !strings.EqualFold(key, kind.dotted()) && !strings.EqualFold(kind.text, "welcome") {
			return ""
		}
	}
	return "{" + quote(kind.dotted()) + ":" + quote(kind.text) + "}"
}

func quote(text string) string { return string(gjson.AppendJSONString(nil, text)) }

func proposeRules(s *config.Source, found sorted, e Evidence) {
	for _, sample := range found.housekeeping {
		match := passingMatch(sample, connectionWord)
		takesMessage := func(message string) bool { return match[0] == '{' && has(message, match) }
		if match != "" && !hasRuleFor(*s, sample) && !slices.ContainsFunc(found.messages, takesMessage) {
			addRule(s, config.Rule{Match: match})
		}
	}
	for _, frame := range e.First.Frames {
		if rule, isPing := pongRule(frame); isPing && isPlainSocket(*s) && !hasRuleFor(*s, frame) {
			addRule(s, rule)
		}
	}
	if match := greetingRule(*s, e.First); match != "" && match == greetingRule(*s, e.Second) {
		addRule(s, config.Rule{Match: match})
	}
}

func addRule(s *config.Source, rule config.Rule) { s.On = append(slices.Clone(s.On), rule) }

func hasRuleFor(s config.Source, frame string) bool {
	object, isObject := compactObject(frame)
	return slices.ContainsFunc(newRules(s.On), func(r rule) bool { return r.takes(frame, false) || isObject && r.takes(object, true) })
}

// pongRule answers a ping in its own form, with its time or id.
func pongRule(frame string) (rule config.Rule, isPing bool) {
	if word := strings.TrimRight(frame, "\r\n"); pingWord.MatchString(word) {
		return config.Rule{Match: word, Send: pingToPong.Replace(word)}, true
	}
	object, _ := compactObject(frame)
	kind := kindOf(object)
	if !pingWord.MatchString(kind.text) || !IsKeepAlive(object) {
		return rule, false
	}
	var answer []string
	for key := range members(object) {
		if strings.EqualFold(key, kind.dotted()) {
			rule.Match = "{" + quote(key) + ":" + quote(kind.text) + "}"
			answer = append(answer, quote(key)+":"+quote(pingToPong.Replace(kind.text)))
		} else if simpleKey.MatchString(key) {
			answer = append(answer, quote(key)+":{{frame."+key+"}}")
		}
	}
	rule.Send = "{" + strings.Join(answer, ",") + "}"
	return rule, true
}

var simpleKey = regexp.MustCompile(`^\w+$`)

// greetingRule returns the match for a connection's first frame, if that looks like a greeting and has no rule yet.
func greetingRule(s config.Source, r Recording) (match string) {
	if len(r.Frames) == 0 || len(r.Samples) == 0 {
		return ""
	}
	first := r.Frames[0]
	switch {
	case s.Kind == config.SSE:
		var kind string
		kind, first, _ = strings.Cut(first, ": ") // an event is recorded as "type: data"
		if s.Subject != "" && s.Subject != kind || hasRuleFor(s, eventMatch(kind)) {
			return ""
		}
		if greetingWord.MatchString(kind) {
			match = eventMatch(kind)
		}
	case !isPlainSocket(s):
		return ""
	}
	if hasRuleFor(s, first) {
		return ""
	}
	return cmp.Or(match, passingMatch(first, greetingWord))
}
