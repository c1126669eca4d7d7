package window

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
)

type login int

const (
	noLogin login = iota
	byToken
	byPassword
	byCredsFile
)

func loginOf(s config.Source) login {
	switch {
	case s.CredsFile != "":
		return byCredsFile
	case s.User != "":
		return byPassword
	case s.Token != "" || s.TokenEnv != "" || s.TokenFile != "" || s.Keyring:
		return byToken
	}
	return noLogin
}

func kindName(kind string) string {
	return map[string]string{config.WebSocket: "WebSocket", config.Ntfy: "ntfy", config.Gotify: "Gotify", config.NATS: "NATS JetStream"}[kind]
}

var exampleURLs = map[string]string{
	config.WebSocket: "wss://push.example.com/stream", config.Ntfy: "https://ntfy.example.com/alerts,backups",
	config.Gotify: "https://gotify.example.com", config.NATS: "wss://nats.example.com",
}

// sourceForm adds a source, or edits one.
type sourceForm struct {
	*form
	old, typed       config.Source
	token, password  string
	mapping, headers string
	login            *kit.Choice[login]
	address          *kit.Entry
	advanced         *kit.Check
}

func (w *Window) addSource() { w.editSource(config.Source{Kind: config.Ntfy}) }

func (w *Window) editSource(s config.Source) {
	f := &sourceForm{old: s, typed: s, mapping: s.Fields.String(), headers: config.FormatHeaders(s.Headers)}
	title := i18n.T("Edit the source")
	if f.adding() {
		title = i18n.T("Add a source")
	}
	f.form = newForm(w, title, "", f.save)
	f.buttons.Objects = slices.Insert(f.buttons.Objects, 0, fyne.CanvasObject(kit.NewButton(i18n.T("Test"), nil, widget.MediumImportance, f.test)))
	name := f.addBasics()
	f.addAdvanced()
	f.setKind(s.Kind, loginOf(s))
	w.goTo(pages.Sources)
	w.present(f.form)
	if f.adding() {
		w.focus(name)
	} else {
		name.Disable() // it is part of every message's key
		w.focus(f.address)
	}
}

func (f *sourceForm) adding() bool { return f.old.Name == "" }

func (f *sourceForm) is(kinds ...string) func() bool {
	return func() bool { return slices.Contains(kinds, f.typed.Kind) }
}

func (f *sourceForm) addBasics() (name *kit.Entry) {
	s := &f.typed
	name = f.entry(i18n.T("Name"), i18n.T("home, office, …"), &s.Name, always)
	var kinds []kit.Option[string]
	for _, kind := range config.Kinds() {
		kinds = append(kinds, kit.Option[string]{Label: kindName(kind), Value: kind})
	}
	f.add(i18n.T("Kind"), kit.NewChoice(func(kind string) { f.setKind(kind, f.login.Value()) }).Set(s.Kind, kinds...), always)
	f.address = f.entry("URL", "", &s.URL, always)
	f.entry(i18n.T("Stream"), "PUSH", &s.Stream, f.is(config.NATS))
	f.entry(i18n.T("Subject"), "push.alice.>", &s.Subject, f.is(config.NATS))

	f.login = kit.NewChoice(func(login) { f.arrange() })
	f.add(i18n.T("Login"), f.login, always)
	by := func(wanted login) func() bool { return func() bool { return f.login.Value() == wanted } }
	kept := func(l login) string {
		if loginOf(f.old) == l {
			return i18n.T("Leave empty to keep the saved one")
		}
		return ""
	}
	f.entry(i18n.T("Token"), kept(byToken), &f.token, by(byToken)).Password = true
	f.entry(i18n.T("User"), "", &s.User, by(byPassword))
	f.entry(i18n.T("Password"), kept(byPassword), &f.password, by(byPassword)).Password = true
	f.entry(i18n.T("Credentials file"), "user.creds", &s.CredsFile, by(byCredsFile))
	f.add("", kit.NewCheck(i18n.T("Acknowledge each message to the backend"), func(on bool) { s.Ack = on }).Set(s.Ack), f.is(config.WebSocket))
	return name
}

func (f *sourceForm) addAdvanced() {
	s := &f.typed
	f.advanced = kit.NewCheck(i18n.T("More options"), func(bool) { f.arrange() })
	f.add("", f.advanced, always)
	more := func(kinds ...string) func() bool {
		return func() bool { return f.advanced.Checked && (len(kinds) == 0 || f.is(kinds...)()) }
	}
	f.entry(i18n.T("First frame"), `{"login":"alice"}`, &s.Hello, more(config.WebSocket))
	f.entry(i18n.T("Field mapping"), "msgid=data.id, appname=data.app", &f.mapping, more(config.WebSocket, config.NATS))
	f.entry(i18n.T("Default app"), i18n.T("For messages that name none"), &s.App, more(config.WebSocket, config.NATS))
	f.entry(i18n.T("Messages with no id"), "content, arrival", &s.Identify, more(config.WebSocket, config.NATS))
	f.entry(i18n.T("Encoding"), "utf-8, gbk, …", &s.Encoding, more(config.WebSocket, config.NATS))
	f.entry(i18n.T("Domain"), "", &s.Domain, more(config.NATS))
	f.entry(i18n.T("Heartbeat"), "30s", &s.Heartbeat, more())
	f.entry(i18n.T("Proxy"), "http://proxy.example.com:3128", &s.Proxy, more())
	f.entry(i18n.T("CA file"), "ca.pem", &s.CAFile, more())
	f.entry(i18n.T("Client certificate"), "client.pem", &s.CertFile, more())
	f.entry(i18n.T("Client key"), "client-key.pem", &s.KeyFile, more())
	f.lines(i18n.T("Extra headers"), "X-Team: blue", &f.headers, more())
}

func (f *sourceForm) setKind(kind string, chosen login) {
	logins := []kit.Option[login]{{Label: i18n.T("None"), Value: noLogin}, {Label: i18n.T("Token"), Value: byToken}, {Label: i18n.T("User and password"), Value: byPassword}}
	switch {
	case kind == config.NATS:
		logins = append(logins, kit.Option[login]{Label: i18n.T("Credentials file"), Value: byCredsFile})
	case kind == config.Gotify && chosen != byPassword:
		chosen, logins[byToken].Label = byToken, i18n.T("Client token")
	case chosen == byCredsFile:
		chosen = noLogin
	}
	f.typed.Kind = kind
	f.login.Set(chosen, logins...)
	f.address.SetPlaceHolder(exampleURLs[kind])
	f.arrange()
}

// source is what the form says, without what is left in its hidden fields.
func (f *sourceForm) source() (s config.Source, err error) {
	s = f.typed
	if s.Kind != config.WebSocket {
		s.Hello, s.Ack = "", false
	}
	if s.Kind != config.NATS {
		s.Stream, s.Subject, s.Consumer, s.Domain = "", "", "", ""
	}
	if !s.ReadsFrames() {
		s.Identify, s.Encoding = "", ""
	}
	f.setLogin(&s)
	if s.Fields = (config.Fields{}); f.is(config.WebSocket, config.NATS)() {
		if s.Fields, err = config.ParseFields(f.mapping); err != nil {
			return s, err
		}
	}
	if s.Headers, err = config.ParseHeaders(f.headers); err != nil {
		return s, err
	}
	return s.Checked()
}

func (f *sourceForm) setLogin(s *config.Source) {
	chosen, token, password := f.login.Value(), f.token, f.password
	if chosen != byToken {
		token = ""
	}
	if chosen != byPassword {
		s.User, password = "", ""
	}
	if chosen != byCredsFile {
		s.CredsFile = ""
	}
	if token+password != "" || chosen != loginOf(f.old) {
		s.Token, s.Password, s.TokenEnv, s.TokenFile, s.Keyring = token, password, "", "", false
	}
}

func (f *sourceForm) test() {
	s, err := f.source()
	f.try(i18n.T("Connecting…"), func(ctx context.Context) error {
		if err != nil {
			return err
		}
		return engine.CheckSource(ctx, f.w.file(), s)
	}, func() { f.say(i18n.T("It works: connected and logged in."), kit.Good) })
}

func (f *sourceForm) save() {
	w, write := f.w, f.w.file().UpdateSource
	if f.adding() {
		write = w.file().AddSource
	}
	s, err := f.source()
	var inFile bool
	f.try(i18n.T("Saving…"), func(ctx context.Context) error {
		if err == nil {
			inFile, err = write(s)
		}
		if err = w.applied(ctx, err); err == nil && !f.adding() {
			return w.Hub.ReconnectSource(ctx, s.Name) // a new secret in the keyring leaves the config as it was
		}
		return err
	}, func() {
		if f.leave(); inFile {
			w.ask(i18n.T("Saved without a keyring"), i18n.T("This system has no keyring, so the secret is in config.toml, which only you can read."))
		}
	})
}
