package dial

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
)

// Redactor hides a source's secrets in text that came from a library or a server.
func Redactor(s config.Source) *strings.Replacer {
	const shortest = 4 // anything shorter would blot out ordinary words
	secrets := []string{s.Token, s.Password, s.Hello}
	for _, value := range s.Headers {
		secrets = append(secrets, value)
	}
	gjson.Parse(s.Hello).ForEach(func(_, value gjson.Result) bool {
		secrets = append(secrets, value.Str)
		return true
	})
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
	slices.SortFunc(secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, secret := range secrets {
		if len(secret) >= shortest {
			pairs = append(pairs, secret, "***")
		}
	}
	return strings.NewReplacer(pairs...)
}
