package config

import (
	"reflect"
	"slices"
	"strings"
)

// Key describes a key of [Source].
type Key struct {
	Name    string
	Label   string // in a form
	Help    string // for a flag
	Example string
	Choices []string
	Form    Form

	Advanced bool // most people need not see it
	Login    bool // it is one of the ways to log in

	required bool
	lenient  bool // accepted on any kind, as in the first release
	applies  func(Source) bool
}

// Form is how a key's value is typed.
type Form int

// The forms.
const (
	Line  Form = iota
	Path       // of a file
	Lines      // one item on each
	Tick       // "true" or nothing
)

var (
	keyProtocol = Key{Name: "protocol", Label: "Protocol", Help: "what the WebSocket carries", Choices: []string{SocketIO, STOMP, SignalR, ActionCable, GraphQL}}
	keySubject  = Key{Name: "subject", Label: "Subject", Help: "what to take: a subject, topic filter, destination or event"}
	keySubjects = Key{Name: "subjects", Label: "More topic filters", Help: "another topic filter", Example: "home/+/door", Form: Lines}
	keyStream   = Key{Name: "stream", Label: "Stream", Help: "the stream", Example: "PUSH", required: true}
	keyAck      = Key{
		Name: "ack", Label: "Acknowledge each message to the backend", Help: "acknowledge each message once it is on disk", Form: Tick,
		lenient: true, applies: func(s Source) bool { return !hasProtocol(s) },
	}
	keyHello  = Key{Name: "hello", Label: "First frame", Help: "the first frame of each connection", Example: `{"login":"{{token}}"}`, Advanced: true}
	keyFields = Key{Name: "fields", Label: "Field mapping", Help: "where a field is", Example: "msgid=data.id, appname=data.app", Advanced: true}
	keyApp    = Key{Name: "appname", Label: "Default app", Help: "for messages that name no app", Example: "mail", Advanced: true, lenient: true}
	keyOn     = Key{
		Name: "on", Label: "Rules", Help: "a frame that is no message: MATCH, MATCH => ANSWER or MATCH => refused", Form: Lines, Advanced: true,
		Example: `{"op":"ping"} => {"op":"pong"}`,
	}
	keyIdentify = Key{Name: "identify", Label: "Identify by",
		Help: "what makes a message a repeat", Choices: []string{ByContent, ByArrival, ByID, ByIDAndContent}, Advanced: true}
	keyEncoding     = Key{Name: "encoding", Label: "Encoding", Help: "the backend's code page", Example: "gbk", Advanced: true}
	keyPing         = Key{Name: "ping", Label: "Ping frame", Help: "a frame to send each heartbeat", Example: `{"op":"ping"}`, Advanced: true}
	keySubprotocols = Key{Name: "subprotocols", Label: "Subprotocols",
		Help: "a subprotocol to offer", Example: "push.v1", Form: Lines, Advanced: true}
	keyConsumer = Key{Name: "consumer", Label: "Consumer",
		Help: "the durable consumer's name (default: one of this desktop's own)", Advanced: true}
	keyDomain    = Key{Name: "domain", Label: "Domain", Help: "the JetStream domain", Advanced: true}
	keyInbox     = Key{Name: "inbox_prefix", Label: "Inbox prefix", Help: "how the subjects for replies begin", Example: "_INBOX.{{user}}", Advanced: true}
	keyClientID  = Key{Name: "client_id", Label: "Client id", Help: "the session's name (default: one of this desktop's own)", Advanced: true}
	keyMissedURL = Key{Name: "missed_url", Label: "List of missed messages", Help: "a URL that lists what was missed, oldest first",
		Example: "https://api.example.com/notes?after={{cursor}}", Advanced: true}
	keyEvery     = Key{Name: "every", Label: "Read every", Help: "read the list this often", Example: "1m"}
	keyCredsFile = Key{Name: "creds_file", Help: "a credentials file", Form: Path, Login: true}
)

var commonKeys = []Key{
	{Name: "token", Help: "a bearer token; - reads it from stdin, which keeps it out of the shell's history", Login: true},
	{Name: "token_env", Help: "read the token from this environment variable", Login: true},
	{Name: "token_file", Help: "read the token from this file", Form: Path, Login: true},
	{Name: "token_command", Help: "a command that prints the token, an argument at a time", Form: Lines, Login: true},
	{Name: "user", Help: "log in as this user", Login: true},
	{Name: "password", Help: "the user's password; - reads it from stdin", Login: true},
	{Name: "accounts", Label: "Products sign their users in", Help: "connect once for each account that is signed in", Form: Tick, Advanced: true},
	{Name: "receipts", Label: "Receipts", Help: "a URL that is told what became of each message",
		Example: "https://api.example.com/receipts", Advanced: true},
	{Name: "heartbeat", Label: "Heartbeat", Help: "ping this often", Example: "30s", Advanced: true},
	{Name: "proxy", Label: "Proxy", Help: "a proxy, or none (default: HTTPS_PROXY, or the system's)",
		Example: "http://proxy.example.com:3128", Advanced: true},
	{Name: "ca_file", Label: "CA file", Help: "also trust this certificate authority", Example: "ca.pem", Form: Path, Advanced: true},
	{Name: "cert_file", Label: "Client certificate", Help: "a client certificate", Example: "client.pem", Form: Path, Advanced: true},
	{Name: "key_file", Label: "Client key", Help: "the client certificate's key", Example: "client-key.pem", Form: Path, Advanced: true},
	{Name: "headers", Label: "Extra headers", Help: "an extra header", Example: "X-Team: blue", Form: Lines, Advanced: true},
}

func (k Key) like(example string) Key {
	k.Example = example
	return k
}

func (k Key) only(applies func(Source) bool) Key {
	k.applies = applies
	return k
}

// in points to the key's field.
func (k Key) in(s *Source) any {
	i := slices.Index(keysOf(reflect.TypeFor[Source]()), k.Name)
	return reflect.ValueOf(s).Elem().Field(i).Addr().Interface()
}

// Get returns the key's value as it is typed, and nothing for the default.
func (k Key) Get(s Source) string {
	switch value := k.in(&s).(type) {
	case *string:
		return *value
	case *bool:
		if *value {
			return "true"
		}
	case *[]string:
		return strings.Join(*value, "\n")
	case *Fields:
		return value.String()
	case *map[string]string:
		return FormatHeaders(*value)
	case *[]Rule:
		return formatRules(*value)
	}
	return ""
}

// Set reads what [Key.Get] returns.
func (k Key) Set(s *Source, typed string) (err error) {
	switch value := k.in(s).(type) {
	case *string:
		*value = typed
	case *bool:
		*value = typed == "true"
	case *[]string:
		*value = lines(typed)
	case *Fields:
		*value, err = ParseFields(strings.Join(lines(typed), ","))
	case *map[string]string:
		*value, err = ParseHeaders(typed)
	case *[]Rule:
		*value = parseRules(typed)
	}
	return err
}

func lines(typed string) (all []string) {
	for line := range strings.Lines(typed) {
		line = trimmed(line)
		if line != "" {
			all = append(all, line)
		}
	}
	return all
}

// Changes lists the keys in which another source differs, as config.toml would have them.
func (s Source) Changes(other Source) (lines []string) {
	for i, key := range keysOf(reflect.TypeFor[Source]()) {
		before, after := tomlValue(reflect.ValueOf(s).Field(i)), tomlValue(reflect.ValueOf(other).Field(i))
		if before != after && after != "" && key != "url" {
			lines = append(lines, key+" = "+after)
		}
	}
	return lines
}

// Fitted returns the source without the keys that do not apply to it.
func (s Source) Fitted() Source {
	for _, key := range AllKeys() {
		if !s.Takes(key.Name) {
			_ = key.Set(&s, "") // the empty value is always valid
		}
	}
	return s
}
