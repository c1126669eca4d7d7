package setup

import (
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// loginMethod is a way to log in.
type loginMethod int

const (
	noLogin loginMethod = iota
	byToken
	byPassword
	byCommand
	byCredsFile
)

func loginOf(s config.Source) loginMethod {
	switch {
	case s.CredsFile != "":
		return byCredsFile
	case s.User != "":
		return byPassword
	case len(s.TokenCommand) > 0:
		return byCommand
	case s.Token != "" || s.TokenEnv != "" || s.TokenFile != "" || s.Keyring:
		return byToken
	}
	return noLogin
}

// loginFields never show a saved secret.
type loginFields struct {
	old    config.Source
	choice *widgets.Choice[loginMethod]

	passwordNote *widgets.Paragraph

	token, user, password, command, credsFile string
}

func newLoginFields(f *form, old config.Source, visible func() bool) *loginFields {
	l := &loginFields{old: old, user: old.User, command: strings.Join(old.TokenCommand, "\n"), credsFile: old.CredsFile}
	l.choice = widgets.NewChoice(func(loginMethod) {
		f.clearFault()
		f.edited()
		f.updateVisibility()
	}).Set(loginOf(old))
	f.add("login", i18n.T("Login"), l.choice, visible)
	by := func(method loginMethod) func() bool {
		return func() bool { return visible() && l.choice.Value() == method }
	}
	kept := func(method loginMethod) string {
		if loginOf(old) == method {
			return i18n.T("Leave empty to keep the saved one")
		}
		return ""
	}
	f.entry("token", i18n.T("Token"), kept(byToken), &l.token, by(byToken)).Password = true
	f.entry("user", i18n.T("User"), "", &l.user, by(byPassword))
	f.entry("password", i18n.T("Password"), kept(byPassword), &l.password, by(byPassword)).Password = true
	l.passwordNote = f.note("")
	f.lines("token_command", i18n.T("Command"), i18n.T("The program, and each argument on a line of its own"), &l.command, by(byCommand))
	f.entry("creds_file", i18n.T("Credentials file"), "user.creds", &l.credsFile, by(byCredsFile))
	return l
}

// usualLogin is the method to propose when a server wants one.
func usualLogin(s config.Source) loginMethod {
	if s.HasTopics() || s.Kind == config.Gotify {
		return byPassword
	}
	return byToken
}

// hasNewSecret reports whether the user has typed a token or password.
func (l *loginFields) hasNewSecret() bool {
	return l.choice.Value() == byToken && l.token != "" || l.choice.Value() == byPassword && l.password != ""
}

// check finds a field that the chosen method needs, and that is empty.
func (l *loginFields) check(kind string) error {
	method := l.choice.Value()
	kept := method == loginOf(l.old)
	switch {
	case method == byToken && !kept && strings.TrimSpace(l.token) == "":
		return faultAt("token", i18n.T("Enter the token."))
	case method == byPassword && strings.TrimSpace(l.user) == "":
		return faultAt("user", i18n.T("Enter the user's name."))
	case method == byPassword && !kept && l.password == "" && (kind == config.Gotify || kind == config.Ntfy):
		return faultAt("password", i18n.T("Enter the password."))
	}
	return nil
}

// refusal returns the field at which a refused login stands, and a cure that names only that method.
func (l *loginFields) refusal() (key, cure string) {
	switch l.choice.Value() {
	case byToken:
		return "token", i18n.T("Check the token and what it may read.")
	case byPassword:
		return "password", i18n.T("Check the user and password, and what that user may read.")
	case byCommand:
		return "token_command", i18n.T("Check the token and what it may read.")
	case byCredsFile:
		return "creds_file", i18n.T("Check its path and content.")
	case noLogin:
	}
	return "login", i18n.T("Choose a way to log in.")
}

// setMethods offers the login methods that a source's kind supports.
func (l *loginFields) setMethods(s config.Source, chosen loginMethod) {
	methods := []widgets.Option[loginMethod]{
		{Label: i18n.T("None"), Value: noLogin}, {Label: i18n.T("Token"), Value: byToken},
		{Label: i18n.T("User and password"), Value: byPassword}, {Label: i18n.T("Token from a command"), Value: byCommand},
	}
	if s.Takes("creds_file") {
		methods = append(methods, widgets.Option[loginMethod]{Label: i18n.T("Credentials file"), Value: byCredsFile})
	} else if chosen == byCredsFile {
		chosen = noLogin
	}
	var note string
	if s.Kind == config.Gotify {
		methods[byToken].Label = i18n.T("Client token")
		note = i18n.T("The password is used once, to make a client token. Only that is kept.")
	}
	l.passwordNote.Set(note, widgets.Caption)
	l.choice.Set(chosen, methods...)
}

// apply writes the login to s. It keeps the saved secret unless the user entered another, or changed the method.
func (l *loginFields) apply(s *config.Source) {
	var fresh config.Source
	switch l.choice.Value() {
	case byToken:
		fresh.Token = l.token
	case byPassword:
		fresh.User, fresh.Password = l.user, l.password
	case byCommand:
		fresh.TokenCommand = strings.FieldsFunc(l.command, func(r rune) bool { return r == '\n' || r == '\r' })
	case byCredsFile:
		fresh.CredsFile = l.credsFile
	case noLogin:
	}
	changed := l.choice.Value() != loginOf(l.old)
	if changed || l.choice.Value() != byCredsFile { // a user beside a credentials file has no field
		s.User = fresh.User
	}
	s.CredsFile = fresh.CredsFile
	if l.hasNewSecret() || fresh.TokenCommand != nil || changed {
		s.Token, s.Password, s.TokenCommand = fresh.Token, fresh.Password, fresh.TokenCommand
		s.TokenEnv, s.TokenFile, s.Keyring = "", "", false
	}
}
