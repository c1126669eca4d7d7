package setup

import (
	"net/url"
	"regexp"
	"runtime"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

var (
	plainWord    = regexp.MustCompile(`^[-\w./:]+$`)
	quotableWord = regexp.MustCompile(`^[-\w./:@+=,\[\] \pL\pN]+$`)
	sharedPrefix = regexp.MustCompile(`^\$(share/[^/]+|queue)/`)
)

// shellWord writes a word so that sh, cmd and PowerShell all take it as it is. They agree
// on no escape, so a word that would need one gives way to a placeholder.
func shellWord(word, placeholder string) string {
	switch {
	case plainWord.MatchString(word):
		return word
	case quotableWord.MatchString(word):
		return `"` + word + `"`
	}
	return placeholder
}

// firstMessage says how to send a message to a source, with a command that holds no secret.
func firstMessage(s config.Source, topics []string) (how, line string) {
	s = s.WithTopics(topics[:min(len(topics), 1)]).ForDesktop()
	server, err := url.Parse(s.PublicURL())
	switch {
	case err != nil:
	case s.Kind == config.Ntfy:
		return ntfyLine(s, server)
	case s.Kind == config.Gotify:
		base := strings.TrimSuffix(strings.TrimSuffix(strings.TrimRight(server.Path, "/"), "/stream"), "/message")
		return i18n.T("Create an application under Apps in Gotify, put its token in place of APP_TOKEN, and run this in a terminal:"),
			curl(server, base+"/message", `-H "X-Gotify-Key: APP_TOKEN" -F message=Hello`)
	case s.Kind == config.MQTT:
		return mqttLine(s, server)
	}
	return i18n.T("Have your backend send one. To see what a notification looks like meanwhile, run this in a terminal:"), "pushpipe send test --title Hello"
}

func curl(server *url.URL, path, options string) string {
	program := "curl"
	if runtime.GOOS == "windows" {
		program = "curl.exe" // PowerShell has a curl of its own
	}
	target := strings.Replace(server.Scheme, "ws", "http", 1) + "://" + server.Host + path
	return program + " " + options + " " + shellWord(target, "URL")
}

func hasSecret(s config.Source) bool {
	return s.Password != "" || loginOf(s) == byToken || s.Keyring || len(s.TokenCommand) > 0
}

func ntfyLine(s config.Source, server *url.URL) (how, line string) {
	base, topic := config.SplitTopics(server.Path)
	how, options := i18n.T("Run this in a terminal:"), "-d Hello"
	switch {
	case s.User != "":
		how, options = i18n.T("Run this in a terminal. It asks for the password."), "-u "+shellWord(s.User, "USER")+" "+options
	case hasSecret(s):
		how, options = i18n.T("Put a token in place of TOKEN, and run this in a terminal:"), `-H "Authorization: Bearer TOKEN" `+options
	}
	return how, curl(server, base+"/"+topic, options)
}

func mqttLine(s config.Source, server *url.URL) (how, line string) {
	words := []string{"mosquitto_pub", "-h", shellWord(server.Hostname(), "HOST")}
	if strings.HasPrefix(server.Scheme, "mqtt") && server.Port() != "" { // a WebSocket's port is not for this program
		words = append(words, "-p", server.Port())
	}
	if server.Scheme == "mqtts" {
		words = append(words, "--tls-use-os-certs")
	}
	how = i18n.T("Run this in a terminal:")
	if s.User != "" || hasSecret(s) {
		how = i18n.T("Put the password in place of PASSWORD, and run this in a terminal:")
		words = append(words, "-u", shellWord(s.User, "USER"), "-P", "PASSWORD")
	}
	topic := strings.NewReplacer("+", "test", "#", "test").Replace(sharedPrefix.ReplaceAllString(strings.Join(s.Topics(), ""), ""))
	return how, strings.Join(append(words, "-q", "1", "-t", shellWord(topic, "TOPIC"), "-m", "Hello"), " ")
}
