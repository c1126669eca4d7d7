package dial

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// Secrets are texts that must not be shown, the longest first.
type Secrets []string

// SecretsOf lists whatever may be a secret of the source, to hide in text from a library or a server.
func SecretsOf(s config.Source) Secrets {
	secrets := append(namedSecrets(s), s.Hello)
	gjson.Parse(s.Hello).ForEach(func(key, value gjson.Result) bool {
		if isMethod := key.Type == gjson.Number && key.Num == 0; !isMethod { // of a hello that is a call
			secrets = append(secrets, value.Str)
		}
		return true
	})
	return Secrets{}.With(secrets...)
}

// FrameSecretsOf is [SecretsOf], but leaves of the hello what is not named like a secret.
func FrameSecretsOf(s config.Source) Secrets { return Secrets{}.With(namedSecrets(s)...) }

// secretMember finds the likes of "api_key":"…" in JSON, and of passcode:… in headers.
var secretMember = regexp.MustCompile(`(?i)(?:token|key|secret|pass|auth|jwt|sign)\w*"?\s*:\s*"?([^"{\[\s,}][^"\n]*)`)

func namedSecrets(s config.Source) (secrets []string) {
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
	for _, raw := range append(s.URLs(), s.MissedURL, s.Receipts, s.Proxy) {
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

// Anything shorter would blot out ordinary words.
const shortestSecret = 4

// With returns these secrets and more.
func (s Secrets) With(more ...string) Secrets {
	all := slices.DeleteFunc(slices.Concat(s, more), func(secret string) bool { return len(secret) < shortestSecret })
	slices.SortFunc(all, func(a, b string) int { return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(a, b)) })
	return slices.Compact(all)
}

// Hide replaces the secrets in text, also one that the end of an excerpt has cut.
func (s Secrets) Hide(text string) string {
	const hidden, cut = "***", "…"
	for _, secret := range s {
		text = strings.ReplaceAll(text, secret, hidden)
	}
	start, isCut := strings.CutSuffix(text, cut)
	if !isCut {
		return text
	}
	for _, secret := range s {
		for length := len(secret) - 1; length >= shortestSecret; length-- {
			if rest, found := strings.CutSuffix(start, secret[:length]); found {
				return rest + hidden + cut
			}
		}
	}
	return text
}

// Locate says where the secrets stand in text, for [SecretsAt]. With that, text can
// be kept as it is, and still be shown safely by one who does not know them.
func (s Secrets) Locate(text string) string {
	var places []string
	for _, secret := range s {
		if start := strings.Index(text, secret); start >= 0 {
			places = append(places, fmt.Sprintf("%d-%d", start, start+len(secret)))
		}
	}
	return strings.Join(places, " ")
}

// SecretsAt returns the secrets that [Secrets.Locate] has found in text.
func SecretsAt(text, places string) (secrets Secrets) {
	for place := range strings.FieldsSeq(places) {
		var start, end int
		if _, err := fmt.Sscanf(place, "%d-%d", &start, &end); err == nil && 0 <= start && start < end && end <= len(text) {
			secrets = append(secrets, text[start:end])
		}
	}
	return secrets
}
