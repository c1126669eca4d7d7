package config

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"
	"golang.org/x/net/http/httpguts"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// ErrSignedOut means that an account has no token.
var ErrSignedOut = problem.New("The account is signed out", "Sign in from the product, or with `pushpipe sign-in`.")

var (
	errLogins = problem.New("The list of accounts cannot be read", "Check the permissions of accounts.json. If it is damaged, remove it and sign in again.")
	errToken  = problem.New("The token is not usable", "Give a token of 1 to 65536 bytes, on one line.")
)

const maxToken = 64 << 10

// login is an account that is signed in, as accounts.json has it.
type login struct {
	Source  string `json:"source"`
	Account string `json:"account"`
	Token   string `json:"token,omitempty"`   // empty if it is in the keyring
	Managed string `json:"managed,omitempty"` // see [Source.owner]
}

// owner is the name of a source's managed file, if any. Sources of one name from two
// files may be two products' servers, and so share no token.
func (s Source) owner() string {
	_, name := filepath.Split(s.managedBy)
	return strings.ToLower(name)
}

func (l login) isAt(s Source) bool { return l.Source == s.Name && l.Managed == s.owner() }

func (l login) isOf(s Source) bool { return l.isAt(s) && l.Account == s.account }

// keyringName has a hash of the account, since keyrings limit the length of a name.
func (l login) keyringName() string {
	name := fmt.Sprintf("%s account %.16x", l.Source, sha256.Sum256([]byte(l.Account)))
	if l.Managed != "" {
		name += fmt.Sprintf(" managed %.8x", sha256.Sum256([]byte(l.Managed)))
	}
	return name
}

func (f File) loginsPath() string { return f.Path("accounts.json") }

func (f File) logins() (logins []login, err error) {
	data, err := robustio.ReadFile(f.loginsPath())
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	// The parser's error is left out, since it can quote a token.
	if err != nil || json.Unmarshal(data, &logins) != nil {
		return nil, errLogins.With(f.loginsPath())
	}
	return logins, nil
}

// SignedIn lists the accounts that have a token for a source, by name.
func (f File) SignedIn(s Source) (accounts []string, err error) {
	logins, err := f.logins()
	for _, l := range logins {
		if l.isAt(s) {
			accounts = append(accounts, l.Account)
		}
	}
	slices.Sort(accounts)
	return accounts, err
}

func (f File) accountToken(ctx context.Context, s Source) (string, error) {
	logins, err := f.logins()
	i := slices.IndexFunc(logins, func(l login) bool { return l.isOf(s) })
	switch {
	case err != nil:
		return "", err
	case i < 0:
		return "", ErrSignedOut
	case logins[i].Token != "":
		return logins[i].Token, nil
	}
	return f.keyringSecret(ctx, logins[i].keyringName())
}

// SaveToken keeps the token of a source from [Source.ForAccount]: in the system
// keyring if that has room for it, and otherwise in accounts.json, beside the config.
func (f File) SaveToken(s Source, token string) error {
	token = trimmed(token)
	if token == "" || len(token) > maxToken || !httpguts.ValidHeaderFieldValue(token) {
		return errToken
	}
	saved := login{Source: s.Name, Account: s.account, Token: token, Managed: s.owner()}
	if fitsKeyring(token) {
		stored, err := f.storeSecret(saved.keyringName(), token)
		if err != nil {
			return err
		}
		if stored {
			saved.Token = ""
		}
	} else {
		f.deleteSecret(saved.keyringName())
	}
	return f.editLogins(func(logins []login) []login {
		return append(slices.DeleteFunc(logins, func(l login) bool { return l.isOf(s) }), saved)
	})
}

// fitsKeyring reports whether the system's keyring takes a secret of this length.
func fitsKeyring(token string) bool {
	const limit = 2500 // Windows takes 2560 bytes, and macOS a little more
	return len(token) <= limit || runtime.GOOS != "windows" && runtime.GOOS != "darwin"
}

// ForgetToken undoes [File.SaveToken], if there is anything to undo.
func (f File) ForgetToken(s Source) error {
	return f.removeLogins(func(l login) bool { return l.isOf(s) })
}

func (f File) removeLogins(matches func(login) bool) error {
	var removed []login
	err := f.editLogins(func(logins []login) (kept []login) {
		for _, l := range logins {
			if matches(l) {
				removed = append(removed, l)
			} else {
				kept = append(kept, l)
			}
		}
		return kept
	})
	if err != nil {
		return err
	}
	for _, l := range removed {
		f.deleteSecret(l.keyringName())
	}
	return nil
}

func (f File) editLogins(change func([]login) []login) error {
	lock, err := f.lock()
	if err != nil {
		return err
	}
	defer lock.Close()
	logins, err := f.logins()
	if err != nil {
		return err
	}
	logins = change(logins)
	if len(logins) == 0 {
		return robustio.RemoveAll(f.loginsPath())
	}
	data, _ := json.MarshalIndent(logins, "", "  ") // has a JSON form
	return replaceFile(f.loginsPath(), data)
}
