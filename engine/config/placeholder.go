package config

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/names"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var errPlaceholder = problem.New("A placeholder is unknown in its place, and is used as it stands",
	"Write user or host, or account with accounts. URLs, headers and frames also take token, cursor and hub, a rule's send takes frame.PATH, and appname subject.N.")

var errNameInTopic = problem.New("The user's or the machine's name cannot stand in an ntfy topic",
	"A topic has only letters, digits, - and _. Write it out, or give another user's name in PUSHPIPE_USER.")

var errNameInHost = problem.New("The user's or the machine's name cannot stand in a server's name",
	"Write the server's name out, or give another user's name in PUSHPIPE_USER.")

var (
	anyPlaceholder     = regexp.MustCompile(`\{\{ *([\w.-]+) *\}\}`)
	desktopPlaceholder = regexp.MustCompile(`\{\{ *(user|host) *\}\}`)
	subjectPlaceholder = regexp.MustCompile(`^\{\{ *subject\.([1-9]\d?) *\}\}$`)
)

// ForDesktop returns the source with {{user}} and {{host}} filled in where they say
// what it reads and as whom. Headers and frames are filled in as they are sent.
func (s Source) ForDesktop() Source { return s.forDesktop(names.User(), names.Host()) }

func (s Source) forDesktop(user, host string) Source {
	fill := func(escape func(string) string, values ...*string) {
		for _, value := range values {
			*value = desktopPlaceholder.ReplaceAllStringFunc(*value, func(found string) string {
				if strings.Contains(found, "user") {
					return escape(user)
				}
				return escape(host)
			})
		}
	}
	fill(names.InURL, &s.URL, &s.MissedURL, &s.Receipts)
	fill(names.InSubject, &s.Stream, &s.Subject, &s.Consumer, &s.ClientID, &s.InboxPrefix)
	s.Subjects = slices.Clone(s.Subjects)
	for i := range s.Subjects {
		fill(names.InSubject, &s.Subjects[i])
	}
	fill(names.InPath, &s.TokenFile, &s.CredsFile, &s.CertFile, &s.KeyFile)
	if s.account == "" { // or else it is filled in, and the account's name is not to be looked at again
		fill(func(text string) string { return text }, &s.User)
	}
	return s
}

// checkFilled finds what is wrong only with this desktop's names. ntfy has no way to escape them.
func (s Source) checkFilled() error {
	filled := s.ForDesktop()
	for _, raw := range append(filled.URLs(), filled.MissedURL, filled.Receipts) {
		if _, err := url.Parse(raw); err != nil && desktopPlaceholder.MatchString(s.URL+s.MissedURL+s.Receipts) {
			return errNameInHost.With(names.User() + ", " + names.Host())
		}
	}
	var c checker
	if s.Kind == Ntfy && desktopPlaceholder.MatchString(s.URL) {
		checkTopics(&filled, &c)
	}
	if c.fault != nil {
		return errNameInTopic.With(names.User() + ", " + names.Host())
	}
	return nil
}

// AppPart is N, if a NATS or MQTT source has appname = "{{subject.N}}", and else 0.
func (s Source) AppPart() int {
	found := subjectPlaceholder.FindStringSubmatch(s.App)
	if found == nil || s.Kind != NATS && s.Kind != MQTT {
		return 0
	}
	part, _ := strconv.Atoi(found[1]) // it has only digits
	return part
}

// Warnings lists what is probably a mistake in a source that is valid. An unknown
// placeholder is no error, since in the first release braces were just text.
func (s Source) Warnings() (warnings []*problem.Problem) {
	scan := func(key string, known []string, templates ...string) {
		for _, found := range anyPlaceholder.FindAllStringSubmatch(strings.Join(templates, "\n"), -1) {
			warning := errPlaceholder.With(key + ": " + found[0])
			isKnown := slices.Contains(known, found[1]) || key == "on" && strings.HasPrefix(found[1], "frame.")
			if !isKnown && !slices.ContainsFunc(warnings, func(w *problem.Problem) bool { return *w == *warning }) {
				warnings = append(warnings, warning)
			}
		}
	}
	inPaths := []string{"user", "host"}
	inNames := inPaths
	if s.Accounts {
		inNames = []string{"user", "host", "account"}
	}
	inRequests := append([]string{"token", "cursor", "hub"}, inNames...)

	scan("url", inRequests, s.URL)
	for _, key := range AllKeys() {
		switch key.Name {
		case "token", "password", "token_command", "fields": // no templates, and a secret must not be quoted
		case "appname":
			if s.AppPart() == 0 {
				scan(key.Name, nil, s.App)
			}
		case "on":
			for _, rule := range s.On {
				scan(key.Name, inRequests, rule.Send)
			}
		case "headers":
			scan(key.Name, inRequests, slices.Sorted(maps.Values(s.Headers))...)
		case "missed_url", "receipts", "hello", "ping":
			scan(key.Name, inRequests, key.Get(s))
		case "user", "stream", "subject", "subjects", "consumer", "client_id", "inbox_prefix":
			scan(key.Name, inNames, key.Get(s))
		case "token_file", "creds_file", "cert_file", "key_file":
			scan(key.Name, inPaths, key.Get(s))
		default:
			scan(key.Name, nil, key.Get(s))
		}
	}
	return warnings
}
