package config

import (
	"net/url"
	"regexp"
	"slices"
)

// The kinds of [Source].
const (
	WebSocket = "websocket"
	Ntfy      = "ntfy"
	Gotify    = "gotify"
	NATS      = "nats"
	MQTT      = "mqtt"
	SSE       = "sse"
	HTTP      = "http"
)

// The protocols that a WebSocket can carry.
const (
	SocketIO    = "socket.io"
	STOMP       = "stomp"
	SignalR     = "signalr"
	ActionCable = "actioncable"
	GraphQL     = "graphql-ws"
)

// Kind describes a kind of source. The checks, the window's form and the
// command's flags all follow from it.
type Kind struct {
	Name, Title string
	Example     string // a URL

	schemes []string // the first is for a URL that has none
	keys    []Key    // beside those that every kind has
	check   func(*Source, *checker)
}

var (
	web       = []string{"https", "http", "wss", "ws"}
	frameKeys = []Key{keyFields, keyApp, keyIdentify, keyOn, keyEncoding}
	// liveKeys are for a kind that reads frames from a connection.
	liveKeys = append([]Key{keyMissedURL}, frameKeys...)
)

var kinds = []Kind{
	{
		Name: WebSocket, Title: "WebSocket", Example: "wss://push.example.com/stream",
		schemes: []string{"wss", "ws", "https", "http"}, check: checkWebSocket,
		keys: slices.Concat([]Key{keyProtocol, keySubject.like("/queue/alice").only(hasProtocol), keyAck, keyHello},
			liveKeys, []Key{keyPing, keySubprotocols}),
	},
	{Name: Ntfy, Title: "ntfy", Example: "https://ntfy.example.com/alerts,backups", schemes: web, check: checkTopics},
	{Name: Gotify, Title: "Gotify", Example: "https://gotify.example.com", schemes: web},
	{
		Name: NATS, Title: "NATS JetStream", Example: "wss://nats.example.com", schemes: append([]string{"nats", "tls"}, web...),
		keys:  slices.Concat([]Key{keyStream, keySubject.like("push.alice.>"), keyCredsFile}, liveKeys, []Key{keyConsumer, keyInbox, keyDomain}),
		check: checkNATS,
	},
	{
		Name: MQTT, Title: "MQTT", Example: "mqtts://broker.example.com", schemes: append([]string{"mqtts", "mqtt"}, web...),
		keys: slices.Concat([]Key{keySubject.like("alerts/#"), keySubjects}, liveKeys, []Key{keyClientID}), check: checkMQTT,
	},
	{
		Name: SSE, Title: "Server-Sent Events", Example: "https://push.example.com/events", schemes: web,
		keys: slices.Concat([]Key{keySubject.like("notification")}, liveKeys),
	},
	{
		Name: HTTP, Title: "HTTP list", Example: "https://api.example.com/notes?after={{cursor}}", schemes: listSchemes,
		keys: append([]Key{keyEvery}, frameKeys...),
	},
}

// Kinds lists the kinds of [Source].
func Kinds() (names []string) {
	for _, kind := range kinds {
		names = append(names, kind.Name)
	}
	return names
}

// Describe returns the kind with this name, or one with only the keys that all have.
func Describe(name string) Kind {
	if i := slices.IndexFunc(kinds, func(k Kind) bool { return k.Name == name }); i >= 0 {
		return kinds[i]
	}
	return Kind{Example: "https://push.example.com", schemes: web}
}

// Keys lists the keys that the kind takes, beside name, kind and url.
func (k Kind) Keys() []Key { return slices.Concat(k.keys, commonKeys) }

// Takes reports whether a key applies to the source as it is.
func (s Source) Takes(key string) bool {
	return slices.ContainsFunc(Describe(s.Kind).Keys(), func(k Key) bool { return k.Name == key && (k.applies == nil || k.applies(s)) })
}

// AllKeys lists the keys of every kind, each once.
func AllKeys() (all []Key) {
	for _, kind := range kinds {
		for _, key := range kind.keys {
			if !slices.ContainsFunc(all, func(k Key) bool { return k.Name == key.Name }) {
				all = append(all, key)
			}
		}
	}
	return append(all, commonKeys...)
}

func hasProtocol(s Source) bool { return s.Protocol != "" }

func checkWebSocket(s *Source, c *checker) {
	needsSubject := slices.Contains([]string{STOMP, ActionCable, GraphQL}, s.Protocol)
	c.require(!needsSubject || s.Subject != "", "subject", errMissing)
}

var literalSubject = regexp.MustCompile(`^[^.*>\s]+(\.[^.*>\s]+)*$`)

func checkNATS(s *Source, c *checker) {
	c.require(s.InboxPrefix == "" || literalSubject.MatchString(anyPlaceholder.ReplaceAllString(s.InboxPrefix, "a")), "inbox_prefix", errInbox)
}

func checkMQTT(s *Source, c *checker) { c.require(len(s.Filters()) > 0, "subject", errMissing) }

var ntfyTopics = regexp.MustCompile(`^[-_A-Za-z0-9]{1,64}(, ?[-_A-Za-z0-9]{1,64})*$`)

func checkTopics(s *Source, c *checker) {
	if u, err := url.Parse(s.URL); err == nil {
		_, topics := SplitTopics(u.Path)
		c.require(ntfyTopics.MatchString(anyPlaceholder.ReplaceAllString(topics, "a")), "url", errTopics)
	}
}
