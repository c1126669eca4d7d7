// Package config reads and edits config.toml.
package config

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// Config is the content of config.toml. Values are as the user wrote them,
// apart from spaces around them and the letter case of choices; zero values
// stand for the defaults.
type Config struct {
	Sources  []Source `toml:"source"`
	Outlets  []Outlet `toml:"outlet"`
	Apps     []App    `toml:"app"`
	Settings Settings `toml:"settings"`
}

// LocalSource is the source of the messages that `pushpipe send` hands in.
const LocalSource = "local"

// Source is a connection to one backend.
type Source struct {
	Name string `toml:"name"`
	Kind string `toml:"kind"`
	URL  string `toml:"url"`

	Token        string   `toml:"token"`
	TokenEnv     string   `toml:"token_env"`
	TokenFile    string   `toml:"token_file"`
	TokenCommand []string `toml:"token_command"`
	User         string   `toml:"user"`
	Password     string   `toml:"password"`
	Keyring      bool     `toml:"keyring"`  // the password if there is a user, or else the token, is in the keyring
	Accounts     bool     `toml:"accounts"` // it has no login of its own, and connects once for each account

	Receipts string `toml:"receipts"` // the URL that is told what became of its messages

	Hello     string `toml:"hello"`
	Ack       bool   `toml:"ack"`
	Heartbeat string `toml:"heartbeat"`
	Fields    Fields `toml:"fields"`
	App       string `toml:"appname"`
	Identify  string `toml:"identify"`
	Encoding  string `toml:"encoding"`

	MissedURL string `toml:"missed_url"`
	Every     string `toml:"every"`

	Protocol     string   `toml:"protocol"`
	Subprotocols []string `toml:"subprotocols"`
	Ping         string   `toml:"ping"`
	On           []Rule   `toml:"on"`

	Stream    string   `toml:"stream"`
	Subject   string   `toml:"subject"`
	Subjects  []string `toml:"subjects"`
	Consumer  string   `toml:"consumer"`
	Domain    string   `toml:"domain"`
	ClientID  string   `toml:"client_id"`
	CredsFile string   `toml:"creds_file"`

	Proxy    string            `toml:"proxy"`
	CAFile   string            `toml:"ca_file"`
	CertFile string            `toml:"cert_file"`
	KeyFile  string            `toml:"key_file"`
	Headers  map[string]string `toml:"headers"`

	account string // see [Source.ForAccount]
}

// Rule takes a frame that is no message. The first that matches counts.
type Rule struct {
	// Match takes a frame with these members if it is a JSON object, and else one that equals it.
	Match   string `toml:"match"`
	Send    string `toml:"send,omitempty"`
	Refused bool   `toml:"refused,omitempty"` // the frame refuses the login
}

// Fields says where a backend keeps each field, as a path with dots.
type Fields struct {
	MsgID     string `toml:"msgid,omitempty"`
	App       string `toml:"appname,omitempty"`
	UID       string `toml:"uid,omitempty"`
	Title     string `toml:"title,omitempty"`
	Body      string `toml:"body,omitempty"`
	URL       string `toml:"url,omitempty"`
	Priority  string `toml:"priority,omitempty"`
	ExpiresAt string `toml:"expires_at,omitempty"`
	Markdown  string `toml:"markdown,omitempty"`

	SentAt      string `toml:"sent_at,omitempty"`
	CollapseKey string `toml:"collapse_key,omitempty"`
	Collapse    string `toml:"collapse,omitempty"`
	Tags        string `toml:"tags,omitempty"`
	Icon        string `toml:"icon,omitempty"`
	Attachment  string `toml:"attachment,omitempty"`
	Actions     string `toml:"actions,omitempty"`

	List   string `toml:"list,omitempty"`   // an array of messages; the other paths start at each
	Cursor string `toml:"cursor,omitempty"` // what {{cursor}} resumes from
}

// The ways to tell messages apart. The first two are for messages that have no
// id, and the others for a backend that gives different messages one id.
const (
	ByContent      = "content"    // equal text is a repeat
	ByArrival      = "arrival"    // each is new
	ByID           = "id"         // an id that is known makes a repeat, whatever the text
	ByIDAndContent = "id+content" // an id with another text is a new message
)

// ReadsFrames reports whether the source's messages come in pushpipe's own form,
// as Fields maps it.
func (s Source) ReadsFrames() bool { return s.Takes(keyFields.Name) }

// CodePage returns the encoding that the source names, or nil for UTF-8.
func (s Source) CodePage() encoding.Encoding {
	page, _ := codePage(s.Encoding) // the config has checked it
	return page
}

// windowsNames are code pages as Windows numbers them, which the web's list lacks.
var windowsNames = map[string]string{"936": "gbk", "950": "big5", "932": "shift_jis", "949": "euc-kr", "54936": "gb18030", "65001": "utf-8"}

func codePage(name string) (page encoding.Encoding, known bool) {
	number := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(name), "cp"), "windows-")
	page, err := htmlindex.Get(cmp.Or(windowsNames[number], name, "utf-8"))
	if err != nil || page == unicode.UTF8 {
		return nil, err == nil
	}
	return page, true
}

// HeartbeatEvery is how often the backend is pinged.
func (s Source) HeartbeatEvery() time.Duration { return duration(s.Heartbeat, 30*time.Second) }

// URLs splits the addresses of a NATS cluster. Other kinds have one.
func (s Source) URLs() []string {
	if s.Kind != NATS {
		return []string{s.URL}
	}
	return strings.FieldsFunc(s.URL, func(r rune) bool { return r == ',' || r == ' ' })
}

// Filters lists the topic filters of an MQTT source, from Subject and Subjects.
func (s Source) Filters() []string {
	return slices.DeleteFunc(append([]string{s.Subject}, s.Subjects...), func(filter string) bool { return filter == "" })
}

// PublicURL is the URL without the parts that can hold a secret.
func (s Source) PublicURL() string {
	var public []string
	for _, raw := range s.URLs() {
		if u, err := url.Parse(raw); err == nil {
			public = append(public, u.Scheme+"://"+u.Host+u.Path)
		}
	}
	return strings.Join(public, ",")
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
	HistoryDays int               `toml:"history_days"`
	KeyDays     int               `toml:"key_days"`
	LogLevel    string            `toml:"log_level"`
	StartHidden bool              `toml:"start_hidden"`
	QuietHours  string            `toml:"quiet_hours"`
	Theme       string            `toml:"theme"`
	Language    string            `toml:"language"`
	Notify      map[string]string `toml:"notify"` // appname → Always or Never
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
