package config

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// LocalSource is the source of the messages that `pushpipe send` hands in.
const LocalSource = "local"

// Source is a connection to one backend.
type Source struct {
	Name string `toml:"name"`
	Kind string `toml:"kind"`
	URL  string `toml:"url"`

	Label string `toml:"label"` // shown in place of the name, which is part of each message's key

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

	InboxPrefix string `toml:"inbox_prefix"` // where a NATS server sends its answers and messages

	Proxy    string            `toml:"proxy"`
	CAFile   string            `toml:"ca_file"`
	CertFile string            `toml:"cert_file"`
	KeyFile  string            `toml:"key_file"`
	Headers  map[string]string `toml:"headers"`

	account string // see [Source.ForAccount]

	managedBy string // see [Source.ManagedBy]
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
	for _, raw := range s.ForDesktop().URLs() {
		if u, err := url.Parse(raw); err == nil {
			public = append(public, u.Scheme+"://"+u.Host+u.Path)
		}
	}
	return strings.Join(public, ",")
}
