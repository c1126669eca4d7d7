package config

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errNoTopic     = problem.New("There is no topic to subscribe to", "Add at least one.").About("subject")
	errNtfyTopic   = problem.New("ntfy allows no such topic", "Use up to 64 of the letters a to z, digits, - and _.").About("subject")
	errTopicFilter = problem.New("MQTT allows no such topic", "A + stands for one whole level, and a # at the end for all that follow, as in home/+/door or alerts/#.").About("subject")
)

var topicFilter = regexp.MustCompile(`^((\+|[^/+#]*)/)*(\+|#|[^/+#]*)$`)

// IsTopicFilter reports whether MQTT's wildcards stand where they may.
func IsTopicFilter(filter string) bool { return topicFilter.MatchString(filter) }

// HasTopics reports whether the source's kind subscribes to a list of topics.
func (s Source) HasTopics() bool { return s.Kind == Ntfy || s.Kind == MQTT }

// Topics lists an ntfy source's topics or an MQTT source's filters, each once. Other kinds have none.
func (s Source) Topics() []string {
	switch s.Kind {
	case Ntfy:
		_, path, _ := splitURL(s.URL)
		_, list := SplitTopics(strings.NewReplacer("%2C", ",", "%2c", ",", "%20", "", " ", "").Replace(path))
		return distinct(strings.Split(list, ","))
	case MQTT:
		return distinct(s.Filters())
	}
	return nil
}

// WithTopics returns the source with these [Source.Topics], and otherwise as it is.
func (s Source) WithTopics(topics []string) Source {
	topics = distinct(topics)
	switch {
	case !s.HasTopics() || slices.Equal(topics, s.Topics()):
	case s.Kind == Ntfy:
		s.URL = NtfyURL(s.ServerURL(), topics)
	case len(topics) == 0 || s.Subject == "" && len(s.Subjects) > 0:
		s.Subject, s.Subjects = "", topics
	default:
		s.Subject, s.Subjects = topics[0], distinct(topics[1:])
	}
	return s
}

// CheckTopics says why the source's kind cannot subscribe to these topics, if it cannot.
func (s Source) CheckTopics(topics []string) error {
	if len(topics) == 0 {
		return errNoTopic
	}
	for _, topic := range topics {
		switch {
		case s.Kind == Ntfy && !ntfyTopics.MatchString(anyPlaceholder.ReplaceAllString(topic, "a")):
			return errNtfyTopic.With(topic)
		case s.Kind == MQTT && (!IsTopicFilter(topic) || strings.ContainsFunc(topic, unicode.IsControl)):
			return errTopicFilter.With(topic)
		}
	}
	return nil
}

// ServerURL is the URL without ntfy's topics.
func (s Source) ServerURL() string {
	if s.Kind != Ntfy {
		return s.URL
	}
	origin, path, query := splitURL(s.URL)
	base, _ := SplitTopics(path)
	return origin + base + query
}

// NtfyURL is the URL of these topics on a server.
func NtfyURL(server string, topics []string) string {
	if len(topics) == 0 {
		return server
	}
	origin, path, query := splitURL(server)
	return origin + strings.TrimRight(path, "/") + "/" + strings.Join(topics, ",") + query
}

var urlParts = regexp.MustCompile(`(?s)^((?:[^/?#]*://)?[^/?#]*)([^?#]*)(.*)$`)

// splitURL does without net/url, which would escape the placeholders.
func splitURL(raw string) (origin, path, query string) {
	parts := urlParts.FindStringSubmatch(raw) // every text matches
	return parts[1], parts[2], parts[3]
}

func distinct(topics []string) (each []string) {
	for _, topic := range topics {
		topic = trimmed(topic)
		if topic != "" && !slices.Contains(each, topic) {
			each = append(each, topic)
		}
	}
	return each
}
