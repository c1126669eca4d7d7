package config

import (
	"net/url"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var listSchemes = []string{"https", "http"}

var (
	errListURL = problem.New("The list's URL is not usable", "Write the whole address, as in https://api.example.com/notes?after={{cursor}}.")
	errArrival = problem.New("With identify = \"arrival\", a message that is listed again would be stored again",
		"Remove identify and name the message's id in fields, as msgid.")
)

// ListURL is where the source's messages are listed over HTTP, if anywhere.
func (s Source) ListURL() string {
	if s.Kind == HTTP {
		return s.URL
	}
	return s.MissedURL
}

// PollInterval is how often a source of the kind [HTTP] reads its list.
func (s Source) PollInterval() time.Duration { return duration(s.Every, time.Minute) }

func isHTTPURL(raw string) bool {
	u, err := url.Parse(raw)
	return err == nil && u.Hostname() != "" && slices.Contains(listSchemes, u.Scheme)
}

// checkList lets a missing fields.cursor pass, so that a test can propose one. The source warns of it.
func (s *Source) checkList(c *checker) {
	c.duration("every", s.Every)
	c.require(s.MissedURL == "" || isHTTPURL(s.MissedURL), "missed_url", errListURL)
	// Only a list that is read alone, and from a cursor, brings each message once.
	bringsEachOnce := s.Kind == HTTP && s.Fields.Cursor != ""
	c.require(s.ListURL() == "" || s.Identify != ByArrival || bringsEachOnce, "identify", errArrival)
}
