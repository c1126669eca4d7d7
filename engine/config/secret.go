package config

import (
	"context"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
	"unicode"

	"github.com/godbus/dbus/v5"
	"github.com/tidwall/gjson"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errTokenEnv     = problem.New("The variable that token_env names is not set", "Set it where pushpipe is started.")
	errTokenFile    = problem.New("The file that token_file names cannot be read", "Check its path and permissions.")
	errTokenCommand = problem.New("The command that token_command names gave no token",
		"Run it by hand: it must print the token, and exit with status 0 within 30 s.").About("token_command")
	errKeyring = problem.New("The secret cannot be read from the keyring", "Unlock the keyring and reconnect, or enter the token again.")
	errRefused = problem.New("The keyring refused the secret",
		"Unlock the keyring and try again. For a token that is too long for it, use token_file.")
)

// A locked keyring prompts at each reading, so one that said no is left alone for this long.
const promptPause = time.Hour

const keyringService = "pushpipe"

// Resolve returns the source ready to connect: with its secret in Token, or in
// Password if it has a user, and with absolute paths. It reads the secret anew
// each time, so a rotated token needs no restart. For a source from
// [Source.ForAccount] the secret is that account's token, or the error is [ErrSignedOut].
func (f File) Resolve(ctx context.Context, s Source) (Source, error) {
	if err := s.checkFilled(); err != nil {
		return s, err
	}
	s = s.ForDesktop()
	f.resolvePaths(&s)
	secret, err := f.secret(ctx, s)
	s.Token, s.Password = secret, ""
	if s.User != "" {
		s.Token, s.Password = "", secret
	}
	return s, err
}

func (f File) resolvePaths(s *Source) {
	for _, path := range []*string{&s.TokenFile, &s.CredsFile, &s.CAFile, &s.CertFile, &s.KeyFile} {
		*path = f.Path(*path)
	}
}

func (f File) secret(ctx context.Context, s Source) (string, error) {
	switch {
	case s.Accounts:
		return f.accountToken(ctx, s)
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
	case len(s.TokenCommand) > 0:
		return f.runForToken(ctx, s.TokenCommand)
	case s.Keyring && s.managedBy != "": // what the keyring has under this name is the user's
		return "", errManagedKeyring.In(s.managedBy)
	case s.Keyring:
		return f.keyringSecret(ctx, s.Name)
	}
	return s.Token + s.Password, nil
}

func (f File) keyringSecret(ctx context.Context, name string) (string, error) {
	secret, err := f.loadSecret(ctx, name)
	switch {
	case err == nil:
		return secret, nil
	case noKeyring(err): // at login it may start after us
		return "", errKeyring.With(err.Error())
	}
	return "", errKeyring.With(err.Error()).Waiting(promptPause)
}

// Program resolves the first word of a command: a bare name is looked up on the PATH.
func (f File) Program(name string) string {
	if filepath.Base(name) == name {
		return name
	}
	return f.Path(name)
}

// runForToken leaves the command's output out of its errors, since that may hold a secret.
func (f File) runForToken(ctx context.Context, command []string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, f.Program(command[0]), command[1:]...)
	cmd.SysProcAttr, cmd.WaitDelay = hiddenWindow(), time.Second
	output, err := cmd.Output()
	if err != nil {
		return "", errTokenCommand.With(err.Error())
	}
	output, _ = decodeText(output)
	token := tokenIn(trimmed(string(output)))
	if token == "" || strings.ContainsFunc(token, unicode.IsControl) {
		return "", errTokenCommand.With(command[0])
	}
	return token, nil
}

// tokenIn returns the token in the JSON that login servers answer with, and any other text as it is.
func tokenIn(output string) string {
	if !strings.HasPrefix(output, "{") || !gjson.Valid(output) {
		return output
	}
	for _, parent := range []string{"", "data.", "result."} {
		for _, name := range []string{"access_token", "accessToken", "token", "id_token"} {
			if token := gjson.Get(output, parent+name).Str; token != "" {
				return token
			}
		}
	}
	return output
}

// account includes the path, so that two homes can each have a source of one name.
func (f File) account(source string) string { return source + " (" + string(f) + ")" }

// loadSecret can be cancelled while the keyring waits for the user to unlock it.
func (f File) loadSecret(ctx context.Context, source string) (string, error) {
	if !keyringReachable() {
		return "", errNoBus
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

// storeSecret is false with no error if the system has no keyring.
func (f File) storeSecret(source, secret string) (stored bool, err error) {
	if !keyringReachable() {
		return false, nil
	}
	err = keyring.Set(keyringService, f.account(source), secret)
	if err != nil && !noKeyring(err) {
		return false, errRefused.With(err.Error())
	}
	return err == nil, nil
}

var errNoBus = errors.New("there is no session bus")

// noKeyring tells a keyring that is not there from one that says no.
func noKeyring(err error) bool {
	_, unreachable := errors.AsType[*net.OpError](err)
	if bus, ok := errors.AsType[dbus.Error](err); ok {
		unreachable = bus.Name == "org.freedesktop.DBus.Error.ServiceUnknown" || strings.HasPrefix(bus.Name, "org.freedesktop.DBus.Error.Spawn.")
	}
	return unreachable || errors.Is(err, errNoBus) || errors.Is(err, keyring.ErrUnsupportedPlatform)
}

func (f File) deleteSecret(source string) {
	if keyringReachable() {
		_ = keyring.Delete(keyringService, f.account(source)) // the source is removed even if this fails
	}
}

// keyringReachable keeps D-Bus from launching a bus of its own on a server.
func keyringReachable() bool {
	return runtime.GOOS == "windows" || runtime.GOOS == "darwin" || os.Getenv("DBUS_SESSION_BUS_ADDRESS") != ""
}
