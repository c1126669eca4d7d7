package cli

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const sinceForms = "2h, 7d, today, yesterday, 2026-12-21 or RFC 3339"

var (
	daysAgo    = regexp.MustCompile(`^(\d{1,5}) ?([DW])$`)
	yearAtEnd  = regexp.MustCompile(`^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b`)
	localForms = []string{"2006-1-2", "2006-1-2T15:04", "2006-1-2T15:04:05"}
)

// parseSince reads a time in the past. One without a zone is in now's zone.
func parseSince(given string, now time.Time) (time.Time, error) {
	value := strings.ToUpper(strings.TrimSpace(given))
	midnight := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, now.Location())
	switch value {
	case "":
		return time.Time{}, nil
	case "TODAY":
		return midnight, nil
	case "YESTERDAY":
		return midnight.AddDate(0, 0, -1), nil
	}
	if match := daysAgo.FindStringSubmatch(value); match != nil {
		days, _ := strconv.Atoi(match[1])
		if match[2] == "W" {
			days *= 7
		}
		return now.AddDate(0, 0, -days), nil
	}
	if ago, err := time.ParseDuration(strings.ToLower(value)); err == nil && ago >= 0 {
		return now.Add(-ago), nil
	}
	date := strings.NewReplacer("/", "-", " ", "T").Replace(value)
	for _, layout := range append(localForms, time.RFC3339) {
		if t, err := time.ParseInLocation(layout, date, now.Location()); err == nil {
			return t, nil
		}
	}
	if yearAtEnd.MatchString(value) {
		return time.Time{}, fmt.Errorf("--since %q is ambiguous: the day or the month could come first. Start with the year, as in 2026-12-21", given)
	}
	return time.Time{}, fmt.Errorf("--since %q is not a time; use %s", given, sinceForms)
}

// parseExpiry reads a time that lies ahead, as Unix seconds. A span counts from now.
func parseExpiry(given string, now time.Time) (int64, error) {
	const leastUnix = 1e9
	if seconds, err := strconv.ParseInt(given, 10, 64); given == "" || err == nil && seconds >= leastUnix {
		return seconds, nil
	}
	at, err := parseSince(given, now)
	if err != nil {
		return 0, fmt.Errorf("--expires %q is not a time; use 10m, 7d, 2027-03-04 10:00, RFC 3339 or Unix seconds", given)
	}
	_, notSpan := time.ParseDuration(strings.ToLower(given))
	if notSpan == nil || daysAgo.MatchString(strings.ToUpper(given)) {
		at = now.Add(now.Sub(at))
	}
	return at.Unix(), nil
}
