package config

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/net/http/httpguts"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

var (
	errMissing     = problem.New("A required value is missing", "Add it.")
	errNameTaken   = problem.New("The name is taken", "Choose another name.").About("name")
	errBadName     = problem.New("The name is too long or has control characters", "Choose another name.")
	errChoice      = problem.New("The value is not one of the choices", "Use one of those listed.")
	errURL         = problem.New("The URL is not usable", "Write the whole address, as in wss://push.example.com/stream.")
	errTopics      = problem.New("The URL names no ntfy topic", "End it in the topics, as in https://ntfy.sh/alerts,backups.")
	errDuration    = problem.New("The value is not a duration", "Write it in quotes with a unit, as in \"30s\" or \"2m\".")
	errOtherKind   = problem.New("The key does not apply to this kind of source", "Remove it.")
	errExclusive   = problem.New("These keys exclude each other", "Keep one of them.")
	errProxy       = problem.New("The proxy is not usable", "Write http://host:port, socks5://host:port or none.")
	errHeader      = problem.New("The value cannot be sent in a header", "Remove line breaks and stray characters from it.")
	errRange       = problem.New("The number is out of range", "Use a whole number from 1 to 36500.")
	errCodePage    = problem.New("The encoding is unknown", "Use a name such as gbk, big5, shift_jis, euc-kr, windows-1252 or utf-16.")
	errMatch       = problem.New("A match begins like a JSON object, and is none", "Write it as valid JSON, as in '{\"type\":\"ping\"}'.")
	errInbox       = problem.New("The inbox prefix is not usable", "Write a subject with no wildcard, space or final dot, as in _INBOX.alice.")
	errReceiptsURL = problem.New("The URL for receipts is not usable", "Write the whole address, as in https://api.example.com/receipts.")
	errQuietHours  = problem.New("The quiet hours are not a span of time", "Write them as 22:00-07:00.")
)

// normalize removes what pasting leaves around values.
func (c *Config) normalize() {
	for i := range c.Sources {
		c.Sources[i].normalize()
	}
	for i := range c.Outlets {
		c.Outlets[i].normalize()
	}
	c.Settings.normalize()
}

func (s *Source) normalize() {
	trim(&s.Name, &s.Kind, &s.URL, &s.Token, &s.TokenEnv, &s.TokenFile, &s.User, &s.Heartbeat, &s.App,
		&s.Stream, &s.Subject, &s.Consumer, &s.CredsFile, &s.Proxy, &s.CAFile, &s.CertFile, &s.KeyFile)
	trim(&s.Identify, &s.Encoding, &s.Domain, &s.Protocol, &s.ClientID, &s.MissedURL, &s.Every, &s.Receipts, &s.InboxPrefix, &s.Label)
	s.Subjects = lines(strings.Join(s.Subjects, "\n"))
	s.Kind, s.Identify, s.Protocol = strings.ToLower(s.Kind), strings.ToLower(s.Identify), strings.ToLower(s.Protocol)
	// Browsers show and copy an address without its scheme.
	if s.URL != "" && !strings.Contains(s.URL, ":/") {
		s.URL = Describe(s.Kind).schemes[0] + "://" + s.URL
	}
}

func (o *Outlet) normalize() {
	trim(&o.Name, &o.App, &o.UID, &o.FIFO, &o.Timeout)
	o.From = strings.ToLower(trimmed(o.From))
}

func (s *Settings) normalize() {
	for _, choice := range []*string{&s.LogLevel, &s.Theme, &s.Language, &s.QuietHours} {
		*choice = strings.ToLower(trimmed(*choice))
	}
	s.QuietHours = strings.NewReplacer("–", "-", "：", ":", " ", "").Replace(s.QuietHours)
	for app, choice := range s.Notify {
		s.Notify[app] = strings.ToLower(trimmed(choice))
	}
}

func trim(values ...*string) {
	for _, value := range values {
		*value = trimmed(*value)
	}
}

func trimmed(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// checker keeps the first fault of one table.
type checker struct {
	key   string
	fault *problem.Problem
}

func (c *checker) require(ok bool, key string, otherwise *problem.Problem) {
	if !ok && c.fault == nil {
		c.key, c.fault = key, otherwise.With(cmp.Or(otherwise.Detail, key)).About(key)
	}
}

func (c *checker) present(key, value string) { c.require(value != "", key, errMissing) }

func (c *checker) choice(key, value string, choices ...string) {
	c.require(value == "" || slices.Contains(choices, value), key, errChoice.With(key+": "+strings.Join(choices, ", ")))
}

func (c *checker) duration(key, value string) {
	const least = 10 * time.Millisecond
	c.require(value == "" || duration(value, 0) >= least, key, errDuration)
}

// path catches "C:\temp\new", which is valid TOML with a tab and a line break in it.
func (c *checker) path(key, value string) {
	c.require(!strings.ContainsFunc(value, unicode.IsControl), key, errBackslash)
}

func (c *checker) name(name string) {
	c.present("name", name)
	c.require(fitsAName(name), "name", errBadName)
}

func fitsAName(name string) bool {
	const maxBytes = 200
	return len(name) <= maxBytes && !strings.ContainsFunc(name, unicode.IsControl)
}

func (c *checker) count(key string, n int) { c.require(n >= 0 && n <= 36500, key, errRange) }

func (c *Config) check(doc document) error {
	sources := map[string]bool{LocalSource: true}
	for i, s := range c.Sources {
		found := s.check()
		found.require(!sources[s.Name], "name", errNameTaken.With(s.Name))
		sources[s.Name] = true
		if found.fault != nil {
			return found.fault.At(doc.line(table{"source", i}, found.key))
		}
	}
	outlets := map[string]bool{}
	for i, o := range c.Outlets {
		found := o.check()
		found.require(!outlets[o.Name], "name", errNameTaken.With(o.Name))
		outlets[o.Name] = true
		if found.fault != nil {
			return found.fault.At(doc.line(table{"outlet", i}, found.key))
		}
	}
	apps := map[string]bool{}
	for i, a := range c.Apps {
		found := a.check()
		found.require(!apps[a.App], "appname", errNameTaken.With(a.App))
		apps[a.App] = true
		if found.fault != nil {
			return found.fault.At(doc.line(table{"app", i}, found.key))
		}
	}
	if found := c.Settings.check(); found.fault != nil {
		return found.fault.At(doc.line(table{"settings", 0}, found.key))
	}
	return nil
}

// Checked returns the source as [Parse] would read it, or what is wrong with it.
func (s Source) Checked() (Source, error) {
	s.normalize()
	if found := s.check(); found.fault != nil {
		return s, found.fault
	}
	return s, nil
}

// check goes by a sample desktop, so that a file is as valid for one user as for another.
func (s *Source) check() checker {
	sample := s.forDesktop("a", "a")
	return sample.checkKeys()
}

func (s *Source) checkKeys() (c checker) {
	kind := Describe(s.Kind)
	c.name(s.Name)
	c.require(fitsAName(s.Label), "label", errBadName)
	c.present("kind", s.Kind)
	c.choice("kind", s.Kind, Kinds()...)
	c.present("url", strings.Join(s.URLs(), ""))
	for _, raw := range s.URLs() {
		u, err := url.Parse(raw)
		fits := err == nil && u.Hostname() != "" && slices.Contains(kind.schemes, u.Scheme)
		c.require(fits, "url", cmp.Or(unsupported.URL(raw), errURL.With("url: "+strings.Join(kind.schemes, ", "))))
	}
	if kind.check != nil {
		kind.check(s, &c)
	}
	s.checkLogin(&c)
	for _, key := range AllKeys() {
		c.require(key.lenient || s.Takes(key.Name) || key.Get(*s) == "", key.Name, errOtherKind)
	}
	for _, key := range kind.Keys() {
		key.check(key.Get(*s), &c)
	}
	s.checkRules(&c)
	s.checkList(&c)
	s.checkAccounts(&c)
	c.require(s.Receipts == "" || isHTTPURL(s.Receipts), "receipts", errReceiptsURL)
	c.duration("heartbeat", s.Heartbeat)
	_, known := codePage(s.Encoding)
	c.require(known, "encoding", errCodePage)
	_, err := ParseProxy(s.Proxy)
	c.require(err == nil, "proxy", errProxy)
	c.require(s.KeyFile == "" || s.CertFile != "", "cert_file", errMissing)
	return c
}

func (k Key) check(value string, c *checker) {
	c.require(!k.required || value != "", k.Name, errMissing)
	if k.Choices != nil {
		c.choice(k.Name, value, k.Choices...)
	}
	if k.Form == Path {
		c.path(k.Name, value)
	}
}

func (s *Source) checkLogin(c *checker) {
	given := []bool{s.Token != "", s.TokenEnv != "", s.TokenFile != "", len(s.TokenCommand) > 0, s.Password != "", s.Keyring}
	secrets := slices.DeleteFunc(given, func(set bool) bool { return !set })
	c.require(len(secrets) <= 1, "token", errExclusive.With("token, token_env, token_file, token_command, password, keyring"))
	c.require(s.User != "" || s.Password == "", "user", errMissing)
	c.require(httpguts.ValidHeaderFieldValue(s.Token), "token", errHeader)
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		c.require(httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(s.Headers[name]), "headers", errHeader)
	}
}

func (s *Source) checkRules(c *checker) {
	for _, rule := range s.On {
		c.require(rule.Match != "", "on", errMissing.With("on: match"))
		c.require(!strings.HasPrefix(rule.Match, "{") || json.Valid([]byte(strings.TrimRight(rule.Match, "\x1e"))), "on", errMatch)
		c.require(rule.Send == "" || !rule.Refused, "on", errExclusive.With("send, refused"))
		c.require(rule.Send == "" && !rule.Refused || s.Kind == WebSocket && s.Protocol != STOMP, "on", errOtherKind.With("on: send, refused"))
	}
}

// SplitTopics splits the path of an ntfy URL into the server's own path and the
// topics. It accepts the /ws, /json, /sse and /raw forms that ntfy's manual shows.
func SplitTopics(path string) (base, topics string) {
	parts := strings.Split(strings.TrimRight(path, "/"), "/")
	if n := len(parts); n > 2 && slices.Contains([]string{"ws", "json", "sse", "raw"}, parts[n-1]) {
		parts = parts[:n-1]
	}
	return strings.Join(parts[:len(parts)-1], "/"), parts[len(parts)-1]
}

// NoProxy is the proxy of a source that ignores the environment's.
const NoProxy = "none"

// ParseProxy reads the value of a proxy key. It is nil for [NoProxy] and for none given.
func ParseProxy(value string) (*url.URL, error) {
	if value == "" || strings.EqualFold(value, NoProxy) {
		return nil, nil //nolint:nilnil // No proxy is no error.
	}
	if !strings.Contains(value, "://") {
		value = "http://" + value
	}
	u, err := url.Parse(value)
	if err != nil || u.Hostname() == "" || !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, u.Scheme) {
		return nil, errProxy
	}
	return u, nil
}

func (o *Outlet) check() (c checker) {
	c.name(o.Name)
	c.present("appname", o.App)
	c.require(o.FIFO != "" || len(o.Exec) > 0 && o.Exec[0] != "", "exec", errMissing.With("fifo, exec"))
	c.require(o.FIFO == "" || len(o.Exec) == 0, "exec", errExclusive.With("fifo, exec"))
	c.path("fifo", o.FIFO)
	if len(o.Exec) > 0 {
		c.path("exec", o.Exec[0])
	}
	c.duration("timeout", o.Timeout)
	c.count("attempts", o.Attempts)
	c.choice("from", o.From, FromOldest, FromNow)
	return c
}

func (s *Settings) check() (c checker) {
	c.count("history_days", s.HistoryDays)
	c.count("key_days", s.KeyDays)
	c.choice("log_level", s.LogLevel, "debug", "info", "warn", "error")
	c.choice("theme", s.Theme, System, Light, Dark)
	c.choice("language", s.Language, System, English, Chinese)
	_, _, err := parseQuietHours(s.QuietHours)
	c.require(s.QuietHours == "" || err == nil, "quiet_hours", errQuietHours)
	for _, choice := range s.Notify {
		c.choice("notify", choice, Always, Never)
	}
	return c
}
