package config

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errOwnLogin      = problem.New("A source with accounts has no login of its own", "Remove its token, password or credentials: each account brings a token.")
	errSharedSession = problem.New("All accounts would share this session", "Write {{account}} in its name, or remove the key.")
	errAccountName   = problem.New("The account's name is not usable", "Give a name of 1 to 1024 bytes, with no control characters, and not only dots.")
	errAccountTopic  = problem.New("The account's name cannot stand in an ntfy topic", "Use letters, digits, - and _, for a topic of at most 64 of them.")
)

var accountPlaceholder = regexp.MustCompile(`\{\{ *account *\}\}`)

// ForAccount returns the source as one of its accounts connects to it.
func (s Source) ForAccount(account string) Source {
	s.User = accountPlaceholder.ReplaceAllLiteralString(s.ForDesktop().User, account)
	s.account = account
	return s
}

// Account is the one that [Source.ForAccount] has set, or empty.
func (s Source) Account() string { return s.account }

// CheckAccount says what is wrong with a name for an account of this source.
func (s Source) CheckAccount(account string) error {
	// In a URL, dots would lead to another path.
	onlyDots := strings.Trim(account, ".") == ""
	if onlyDots || len(account) > store.MaxKeyPart || !utf8.ValidString(account) || strings.ContainsFunc(account, unicode.IsControl) {
		return errAccountName
	}
	if s.Kind != Ntfy {
		return nil
	}
	u, err := url.Parse(s.ForDesktop().URL)
	if err != nil {
		return errURL
	}
	// ntfy splits its topics after unescaping them, so nothing can hide a comma from it.
	_, topics := SplitTopics(u.Path)
	if !ntfyTopics.MatchString(accountPlaceholder.ReplaceAllLiteralString(topics, url.QueryEscape(account))) {
		return errAccountTopic
	}
	return nil
}

func (s *Source) checkAccounts(c *checker) {
	if !s.Accounts {
		return
	}
	hasLogin := s.Token+s.TokenEnv+s.TokenFile+s.Password+s.CredsFile != "" || len(s.TokenCommand) > 0 || s.Keyring
	c.require(!hasLogin, "accounts", errOwnLogin)
	c.require(s.Consumer == "" || accountPlaceholder.MatchString(s.Consumer), "consumer", errSharedSession)
	c.require(s.ClientID == "" || accountPlaceholder.MatchString(s.ClientID), "client_id", errSharedSession)
}
