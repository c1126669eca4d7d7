package mqtt

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errFilter = problem.New("The topic filter is not valid",
		"A + stands for one whole level, and a # for all that follow. For several filters, use subjects, or repeat --subject.")
	errComma = problem.New("MQTT takes the comma in the filter as part of a topic's name",
		"For several filters, use subjects, or repeat --subject.")
)

var sharedPrefix = regexp.MustCompile(`^\$(share/[^/]+|queue)/`)

func checkFilters(filters []string) error {
	for _, filter := range filters {
		if !config.IsTopicFilter(filter) {
			return errFilter.With(filter).Refusal()
		}
	}
	return nil
}

// commaWarning is for one who meant a list.
func commaWarning(filters []string) *problem.Problem {
	for _, filter := range filters {
		if strings.ContainsAny(filter, ",，") {
			return errComma.With(filter)
		}
	}
	return nil
}

// disjoint returns filters that cover the given ones, and of which no two match
// one topic. Some brokers send a copy for each filter that matches, and with no
// ids a copy cannot be told from a new message.
func disjoint(filters []string) []string {
	var result []string
	for _, filter := range filters {
		for {
			i := slices.IndexFunc(result, func(other string) bool { return overlap(filter, other) })
			if i < 0 {
				break
			}
			filter = cover(filter, result[i])
			result = slices.Delete(result, i, i+1)
		}
		result = append(result, filter)
	}
	return result
}

// overlap reports whether some topic matches both filters. A topic is a filter too.
func overlap(a, b string) bool {
	if sharedPrefix.MatchString(a) || sharedPrefix.MatchString(b) {
		return a == b // a group has messages of its own
	}
	if strings.HasPrefix(a, "$") != strings.HasPrefix(b, "$") {
		return false // no wildcard matches the broker's own topics
	}
	x, y := strings.Split(a, "/"), strings.Split(b, "/")
	for i := range max(len(x), len(y)) {
		switch {
		case i < len(x) && x[i] == "#", i < len(y) && y[i] == "#":
			return true
		case i >= len(x) || i >= len(y):
			return false
		case x[i] != y[i] && x[i] != "+" && y[i] != "+":
			return false
		}
	}
	return true
}

// cover returns the narrowest filter that matches all that two overlapping ones do.
func cover(a, b string) string {
	x, y := strings.Split(a, "/"), strings.Split(b, "/")
	var levels []string
	for i := range max(len(x), len(y)) {
		switch {
		case i >= len(x) || i >= len(y) || x[i] == "#" || y[i] == "#":
			return strings.Join(append(levels, "#"), "/")
		case x[i] == y[i]:
			levels = append(levels, x[i])
		default:
			levels = append(levels, "+")
		}
	}
	return strings.Join(levels, "/")
}

func matchesAny(filters []string, topic string) bool {
	return slices.ContainsFunc(filters, func(filter string) bool { return overlap(sharedPrefix.ReplaceAllString(filter, ""), topic) })
}
