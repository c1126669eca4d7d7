// Package config reads and edits config.toml, and reads the managed files that win over it.
package config

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"
	"time"
)

// Config is the content of config.toml. Values are as the user wrote them,
// apart from spaces around them and the letter case of choices; zero values
// stand for the defaults.
type Config struct {
	Sources  []Source `toml:"source"`
	Outlets  []Outlet `toml:"outlet"`
	Apps     []App    `toml:"app"`
	Settings Settings `toml:"settings"`
	Managed  Managed  `toml:"-"`
}

// Outlet is a subscription that the hub holds for a program that cannot speak
// the pipe protocol. It has either FIFO or Exec.
type Outlet struct {
	Name     string   `toml:"name"`
	App      string   `toml:"appname"`
	UID      string   `toml:"uid"`
	FIFO     string   `toml:"fifo"`
	Exec     []string `toml:"exec"`
	Timeout  string   `toml:"timeout"`
	Attempts int      `toml:"attempts"`
	Updates  bool     `toml:"updates"` // it also gets withdrawals
	From     string   `toml:"from"`    // where a new one starts
}

// Where a new outlet starts.
const (
	FromOldest = "oldest" // the default
	FromNow    = "now"
)

// TimeLimit is how long the command may run.
func (o Outlet) TimeLimit() time.Duration { return duration(o.Timeout, 30*time.Second) }

// MaxAttempts is how often a message is tried before it is set aside.
func (o Outlet) MaxAttempts() int { return cmp.Or(o.Attempts, 5) }

// The choices in [Settings].
const (
	Always  = "always"
	Never   = "never"
	System  = "system"
	Light   = "light"
	Dark    = "dark"
	English = "en"
	Chinese = "zh"
)

// Settings are the user's preferences.
type Settings struct {
	HistoryDays  int               `toml:"history_days"`
	KeyDays      int               `toml:"key_days"`
	LogLevel     string            `toml:"log_level"`
	StartHidden  bool              `toml:"start_hidden"`
	StartAtLogin bool              `toml:"start_at_login"`
	QuietHours   string            `toml:"quiet_hours"`
	Theme        string            `toml:"theme"`
	Language     string            `toml:"language"`
	Notify       map[string]string `toml:"notify"` // appname → Always or Never
}

// Days returns how many days the history and the keys are kept.
func (s Settings) Days() (history, keys int) {
	history = cmp.Or(s.HistoryDays, 90)
	return history, max(history, cmp.Or(s.KeyDays, 365))
}

// Level is the log level.
func (s Settings) Level() (level slog.Level) {
	_ = level.UnmarshalText([]byte(s.LogLevel)) // info if unset
	return level
}

// Quiet reports whether t lies in the quiet hours.
func (s Settings) Quiet(t time.Time) bool {
	from, to, err := parseQuietHours(s.QuietHours)
	now := t.Hour()*60 + t.Minute()
	if from > to {
		return now >= from || now < to
	}
	return err == nil && now >= from && now < to
}

// parseQuietHours returns minutes after midnight.
func parseQuietHours(text string) (from, to int, err error) {
	var minutes [2]int
	first, second, _ := strings.Cut(text, "-")
	for i, part := range []string{first, second} {
		t, err := time.Parse("15:04", part)
		if err != nil {
			return 0, 0, fmt.Errorf("quiet hours: %w", err)
		}
		minutes[i] = t.Hour()*60 + t.Minute()
	}
	return minutes[0], minutes[1], nil
}

func duration(text string, otherwise time.Duration) time.Duration {
	if d, err := time.ParseDuration(text); err == nil {
		return d
	}
	return otherwise
}
