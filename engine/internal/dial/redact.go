package dial

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// Redactor hides a source's secrets in text that came from a library or a server.
func Redactor(s config.Source) *strings.Replacer {
	secrets := append(secretsOf(s), s.Hello)
	gjson.Parse(s.Hello).ForEach(func(_, value gjson.Result) bool {
		secrets = append(secrets, value.Str)
		return true
	})
	return hiding(secrets)
}

// FrameRedactor is [Redactor], but leaves of the hello what is not named like a secret.
func FrameRedactor(s config.Source) *strings.Replacer { return hiding(secretsOf(s)) }

// secretMember finds the likes of "api_key":"…" in JSON, and of passcode:… in headers.
var secretMember = regexp.MustCompile(`(?i)(?:token|key|secret|pass|auth|jwt|sign)\w*"?\s*:\s*"?([^"{\[\s,}][^"\n]*)`)

func secretsOf(s config.Source) (secrets []string) {
	frames := []string{s.Hello, s.Ping}
	for _, rule := range s.On {
		frames = append(frames, rule.Send)
	}
	for _, found := range secretMember.FindAllStringSubmatch(strings.Join(frames, "\n"), -1) {
		secrets = append(secrets, found[1])
	}
	for _, secret := range []string{s.Token, s.Password} { // in each form that a placeholder gives it
		p := frame.Placeholders{Token: secret}
		secrets = append(secrets, secret, p.URL("{{token}}"), strings.TrimPrefix(p.Text(`["{{token}}`), `["`))
	}
	for _, value := range s.Headers {
		secrets = append(secrets, value)
	}
	for _, raw := range append(s.URLs(), s.Proxy) {
		u, err := url.Parse(raw)
		if err != nil {
			continue
		}
		password, _ := u.User.Password()
		secrets = append(secrets, u.User.String(), password, u.RawQuery)
		for _, values := range u.Query() {
			secrets = append(secrets, values...)
		}
	}
	return secrets
}

func hiding(secrets []string) *strings.Replacer {
	const shortest = 4 // anything shorter would blot out ordinary words
	slices.SortFunc(secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, secret := range secrets {
		if len(secret) >= shortest {
			pairs = append(pairs, secret, "***")
		}
	}
	return strings.NewReplacer(pairs...)
}
