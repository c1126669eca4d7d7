package config

import (
	"context"
	"errors"
	"os"
	"runtime"

	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errTokenEnv  = problem.New("The variable that token_env names is not set", "Set it where pushpipe is started.")
	errTokenFile = problem.New("The file that token_file names cannot be read", "Check its path and permissions.")
	errKeyring   = problem.New("The secret cannot be read from the keyring", "Unlock the keyring, or enter the token again.")
)

const keyringService = "pushpipe"

// Resolve returns the source ready to connect: with its secret in Token, or in
// Password if it has a user, and with absolute paths. It reads the secret anew
// each time, so a rotated token needs no restart.
func (f File) Resolve(ctx context.Context, s Source) (Source, error) {
	for _, path := range []*string{&s.TokenFile, &s.CredsFile, &s.CAFile, &s.CertFile, &s.KeyFile} {
		*path = f.Path(*path)
	}
	secret, err := f.secret(ctx, s)
	if s.Token, s.Password = secret, ""; s.User != "" {
		s.Token, s.Password = "", secret
	}
	return s, err
}

func (f File) secret(ctx context.Context, s Source) (string, error) {
	switch {
	case s.TokenEnv != "":
		if token := trimmed(os.Getenv(s.TokenEnv)); token != "" {
			return token, nil
		}
		return "", errTokenEnv.With(s.TokenEnv)
	case s.TokenFile != "":
		data, err := os.ReadFile(s.TokenFile)
		if err == nil {
			data, err = decodeText(data)
		}
		if err != nil {
			return "", errTokenFile.With(s.TokenFile)
		}
		return trimmed(string(data)), nil
	case s.Keyring:
		secret, err := f.loadSecret(ctx, s.Name)
		if err != nil {
			return "", errKeyring.With(err.Error())
		}
		return secret, nil
	}
	return s.Token + s.Password, nil
}

// account includes the path, so that two homes can each have a source of one name.
func (f File) account(source string) string { return source + " (" + string(f) + ")" }

// loadSecret can be cancelled while the keyring waits for the user to unlock it.
func (f File) loadSecret(ctx context.Context, source string) (string, error) {
	if !keyringReachable() {
		return "", errors.New("there is no session bus")
	}
	type answer struct {
		secret string
		err    error
	}
	answers := make(chan answer, 1)
	go func() {
		secret, err := keyring.Get(keyringService, f.account(source))
		answers <- answer{secret, err}
	}()
	select {
	case a := <-answers:
		return a.secret, a.err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func (f File) storeSecret(source, secret string) bool {
	return keyringReachable() && keyring.Set(keyringService, f.account(source), secret) == nil
}

func (f File) deleteSecret(source string) {
	if keyringReachable() {
		_ = keyring.Delete(keyringService, f.account(source)) // the source goes either way
	}
}

// keyringReachable keeps D-Bus from launching a bus of its own on a server.
func keyringReachable() bool {
	return runtime.GOOS == "windows" || runtime.GOOS == "darwin" || os.Getenv("DBUS_SESSION_BUS_ADDRESS") != ""
}
