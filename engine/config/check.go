package config

import (
	"cmp"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/net/http/httpguts"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errMissing    = problem.New("A required value is missing", "Add it.")
	errNameTaken  = problem.New("The name is taken", "Choose another name.")
	errBadName    = problem.New("The name is too long or has control characters", "Choose another name.")
	errChoice     = problem.New("The value is not one of the choices", "Use one of those listed.")
	errURL        = problem.New("The URL is not usable", "Write the whole address, as in wss://push.example.com/stream.")
	errTopics     = problem.New("The URL names no ntfy topic", "End it in the topics, as in https://ntfy.sh/alerts,backups.")
	errDuration   = problem.New("The value is not a duration", "Write it in quotes with a unit, as in \"30s\" or \"2m\".")
	errOtherKind  = problem.New("The key does not apply to this kind of source", "Remove it.")
	errExclusive  = problem.New("These keys exclude each other", "Keep one of them.")
	errProxy      = problem.New("The proxy is not usable", "Write http://host:port, socks5://host:port or none.")
	errHeader     = problem.New("The value cannot be sent in a header", "Remove line breaks and stray characters from it.")
	errRange      = problem.New("The number is out of range", "Use a whole number from 1 to 36500.")
	errCodePage   = problem.New("The encoding is unknown", "Use a name such as gbk, big5, shift_jis, euc-kr, windows-1252 or utf-16.")
	errQuietHours = problem.New("The quiet hours are not a span of time", "Write them as 22:00-07:00.")
)

// tidy removes what pasting leaves around values.
func (c *Config) tidy() {
	for i := range c.Sources {
		c.Sources[i].tidy()
	}
	for i := range c.Outlets {
		c.Outlets[i].tidy()
	}
	c.Settings.tidy()
}

func (s *Source) tidy() {
	trim(&s.Name, &s.Kind, &s.URL, &s.Token, &s.TokenEnv, &s.TokenFile, &s.User, &s.Heartbeat, &s.App,
		&s.Stream, &s.Subject, &s.Consumer, &s.CredsFile, &s.Proxy, &s.CAFile, &s.CertFile, &s.KeyFile)
	trim(&s.Identify, &s.Encoding, &s.Domain)
	s.Kind, s.Identify = strings.ToLower(s.Kind), strings.ToLower(s.Identify)
	// Browsers show and copy an address without its scheme.
	if s.URL != "" && !strings.Contains(s.URL, "://") && !strings.Contains(s.URL, ":/") {
		s.URL = map[string]string{WebSocket: "wss", Ntfy: "https", Gotify: "https", NATS: "nats"}[s.Kind] + "://" + s.URL
	}
}

func (o *Outlet) tidy() { trim(&o.Name, &o.App, &o.UID, &o.FIFO, &o.Timeout) }

func (s *Settings) tidy() {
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
		c.key, c.fault = key, otherwise.With(cmp.Or(otherwise.Detail, key))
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
	const maxBytes = 200
	c.present("name", name)
	c.require(len(name) <= maxBytes && !strings.ContainsFunc(name, unicode.IsControl), "name", errBadName)
}

func (c *checker) count(key string, n int) { c.require(n >= 0 && n <= 36500, key, errRange) }

func (c *Config) check(doc document) error {
	sources := map[string]bool{LocalSource: true}
	for i, s := range c.Sources {
		found := s.check()
		found.require(!sources[s.Name], "name", errNameTaken.With(s.Name))
		if sources[s.Name] = true; found.fault != nil {
			return found.fault.At(doc.line(table{"source", i}, found.key))
		}
	}
	outlets := map[string]bool{}
	for i, o := range c.Outlets {
		found := o.check()
		found.require(!outlets[o.Name], "name", errNameTaken.With(o.Name))
		if outlets[o.Name] = true; found.fault != nil {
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
	s.tidy()
	if found := s.check(); found.fault != nil {
		return s, found.fault
	}
	return s, nil
}

var ntfyTopics = regexp.MustCompile(`^[-_A-Za-z0-9]{1,64}(, ?[-_A-Za-z0-9]{1,64})*$`)

func (s *Source) check() (c checker) {
	c.name(s.Name)
	c.present("kind", s.Kind)
	c.choice("kind", s.Kind, Kinds()...)
	s.checkURLs(&c)
	c.duration("heartbeat", s.Heartbeat)

	secrets := slices.DeleteFunc([]bool{s.Token != "", s.TokenEnv != "", s.TokenFile != "", s.Password != "", s.Keyring},
		func(set bool) bool { return !set })
	c.require(len(secrets) <= 1, "token", errExclusive.With("token, token_env, token_file, password, keyring"))
	c.require(s.User != "" || s.Password == "", "user", errMissing)
	c.require(httpguts.ValidHeaderFieldValue(s.Token), "token", errHeader)
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		c.require(httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(s.Headers[name]), "headers", errHeader)
	}

	c.require(s.Kind == WebSocket || s.Hello == "", "hello", errOtherKind)
	c.require(s.Kind == WebSocket || s.Kind == NATS || s.Fields == Fields{}, "fields", errOtherKind)
	c.require(s.ReadsFrames() || s.Identify == "", "identify", errOtherKind)
	c.require(s.ReadsFrames() || s.Encoding == "", "encoding", errOtherKind)
	c.choice("identify", s.Identify, ByContent, ByArrival)
	_, known := codePage(s.Encoding)
	c.require(known, "encoding", errCodePage)
	c.require(s.Kind != NATS || s.Stream != "", "stream", errMissing)
	for _, only := range [][2]string{{"stream", s.Stream}, {"subject", s.Subject}, {"consumer", s.Consumer}, {"domain", s.Domain}, {"creds_file", s.CredsFile}} {
		c.require(s.Kind == NATS || only[1] == "", only[0], errOtherKind)
	}

	_, err := ParseProxy(s.Proxy)
	c.require(err == nil, "proxy", errProxy)
	c.require(s.KeyFile == "" || s.CertFile != "", "cert_file", errMissing)
	c.path("token_file", s.TokenFile)
	c.path("creds_file", s.CredsFile)
	c.path("ca_file", s.CAFile)
	c.path("cert_file", s.CertFile)
	c.path("key_file", s.KeyFile)
	return c
}

func (s *Source) checkURLs(c *checker) {
	c.present("url", strings.Join(s.URLs(), ""))
	schemes := []string{"ws", "wss", "http", "https"}
	if s.Kind == NATS {
		schemes = append(schemes, "nats", "tls")
	}
	for _, raw := range s.URLs() {
		u, err := url.Parse(raw)
		usable := err == nil && u.Hostname() != "" && slices.Contains(schemes, u.Scheme)
		c.require(usable, "url", errURL)
		if usable && s.Kind == Ntfy {
			_, topics := SplitTopics(u.Path)
			c.require(ntfyTopics.MatchString(topics), "url", errTopics)
		}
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
