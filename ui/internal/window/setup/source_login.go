package setup

import (
	"cmp"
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

	token, user, password, command, credsFile string
}

func newLoginFields(f *form, old config.Source) *loginFields {
	l := &loginFields{old: old, user: old.User, command: strings.Join(old.TokenCommand, "\n"), credsFile: old.CredsFile}
	l.choice = widgets.NewChoice(func(loginMethod) { f.updateVisibility() }).Set(loginOf(old))
	f.add(i18n.T("Login"), l.choice, always)
	by := func(method loginMethod) func() bool { return func() bool { return l.choice.Value() == method } }
	kept := func(method loginMethod) string {
		if loginOf(old) == method {
			return i18n.T("Leave empty to keep the saved one")
		}
		return ""
	}
	f.entry(i18n.T("Token"), kept(byToken), &l.token, by(byToken)).Password = true
	f.entry(i18n.T("User"), "", &l.user, by(byPassword))
	f.entry(i18n.T("Password"), kept(byPassword), &l.password, by(byPassword)).Password = true
	f.lines(i18n.T("Command"), i18n.T("The program, and each argument on a line of its own"), &l.command, by(byCommand))
	f.entry(i18n.T("Credentials file"), "user.creds", &l.credsFile, by(byCredsFile))
	return l
}

// setMethods offers the login methods that a source's kind supports.
func (l *loginFields) setMethods(s config.Source) {
	chosen := l.choice.Value()
	methods := []widgets.Option[loginMethod]{
		{Label: i18n.T("None"), Value: noLogin}, {Label: i18n.T("Token"), Value: byToken},
		{Label: i18n.T("User and password"), Value: byPassword}, {Label: i18n.T("Token from a command"), Value: byCommand},
	}
	if s.Takes("creds_file") {
		methods = append(methods, widgets.Option[loginMethod]{Label: i18n.T("Credentials file"), Value: byCredsFile})
	} else if chosen == byCredsFile {
		chosen = noLogin
	}
	if s.Kind == config.Gotify {
		chosen, methods[byToken].Label = cmp.Or(chosen, byToken), i18n.T("Client token")
	}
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
	s.User, s.CredsFile = fresh.User, fresh.CredsFile
	if fresh.Token+fresh.Password != "" || fresh.TokenCommand != nil || l.choice.Value() != loginOf(l.old) {
		s.Token, s.Password, s.TokenCommand = fresh.Token, fresh.Password, fresh.TokenCommand
		s.TokenEnv, s.TokenFile, s.Keyring = "", "", false
	}
}
