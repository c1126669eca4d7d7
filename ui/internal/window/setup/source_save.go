package setup

import (
	"cmp"
	"context"
	"reflect"
	"strings"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

func (f *sourceForm) checkTopics() error { return f.kindAndChoices().CheckTopics(f.topics.all()) }

// check returns the first fault that can be found without the server.
func (f *sourceForm) check() error {
	if err := f.checkAddress(); err != nil {
		return err
	}
	s, _ := f.source() // checkAddress has reported it
	if s.HasTopics() {
		if err := f.checkTopics(); err != nil {
			return err
		}
	}
	if err := f.login.check(s.Kind); err != nil {
		return err
	}
	switch {
	case s.Name == "":
		return faultAt("name", i18n.T("Enter a name."))
	case f.adding() && isTaken(s.Name, f.env.State.Config().Sources):
		return faultAt("name", i18n.T("Another source has this name."))
	case s.Kind == "":
		return nil
	}
	_, err := s.Checked()
	return err
}

// save first tries a server that people set up by hand, so that a wrong password is told at its field.
// A backend of one's own has the test for that, and may not be running yet.
func (f *sourceForm) save() {
	s, ok := f.entered()
	if !ok {
		return
	}
	file, unlabelled := f.env.Config.File, s
	unlabelled.Label = f.old.Label
	switch {
	case s.Kind == "":
		f.detectAndSave(s)
	case f.makesToken() || s.Accounts || !s.HasTopics() && s.Kind != config.Gotify || reflect.DeepEqual(unlabelled, f.old):
		f.write(s)
	default:
		check := func(ctx context.Context) error { return engine.CheckSource(ctx, file, s) }
		f.run(i18n.T("Connecting…"), check, func(err error) {
			f.offerAnyway(true)
			f.showServerError(err)
		}, func() { f.write(s) })
	}
}

func (f *sourceForm) saveUnchecked() {
	if s, ok := f.entered(); ok {
		f.write(s)
	}
}

// entered returns the source, or shows what is wrong with it. Saving takes the place of a test.
func (f *sourceForm) entered() (s config.Source, ok bool) {
	f.job.Stop()
	f.setStopTest(nil)
	f.offerAnyway(false)
	f.topics.addTyped()
	s, _ = f.source() // check reports it
	return s, f.accepts(f.check)
}

func (f *sourceForm) offerAnyway(offered bool) {
	if offered != f.anyway.Visible() {
		widgets.SetVisible(f.anyway, offered)
		f.redraw()
	}
}

// detectAndSave is for a server that says what it is only after a login. What that kind still needs is then asked for.
func (f *sourceForm) detectAndSave(s config.Source) {
	file := f.env.Config.File
	f.run(i18n.T("Asking the server what it is…"), func(ctx context.Context) (err error) {
		s, err = engine.DetectSource(ctx, file, s)
		if s.Kind != "" {
			return nil
		}
		return err
	}, f.showServerError, func() {
		f.fill(s.Fitted())
		f.save()
	})
}

func (f *sourceForm) makesToken() bool {
	return f.kind.Value() == config.Gotify && f.login.choice.Value() == byPassword && f.login.hasNewSecret()
}

func (f *sourceForm) write(s config.Source) {
	env, adding, makesToken, newSecret := f.env, f.adding(), f.makesToken(), f.login.hasNewSecret()
	write, failed := config.File.UpdateSource, f.showError
	if adding {
		write = config.File.AddSource
	}
	var inFile, asked bool
	keep := func(s config.Source) (err error) {
		asked = true
		inFile, err = write(env.Config.File, s)
		return err
	}
	f.run(i18n.T("Saving…"), func(ctx context.Context) error {
		err := env.Config.Edit(ctx, func(file config.File) error {
			if makesToken {
				return engine.SaveWithGotifyToken(ctx, file, s, keep)
			}
			return keep(s)
		})
		if err != nil || adding || !newSecret {
			return err
		}
		return env.Reconnect(ctx, s.Name) // a new secret in the keyring leaves the config as it was
	}, func(err error) {
		if !asked {
			failed = f.showServerError
		}
		failed(err)
	}, func() { f.saved(s, inFile) })
}

func (f *sourceForm) saved(s config.Source, inFile bool) {
	var warning string
	if inFile {
		warning = i18n.T("This system has no keyring, so the secret is in config.toml, which only you can read.")
	}
	if f.adding() {
		s, _ = s.Checked() // it has been saved
		showReady(f.env, s, s.Topics(), warning)
		return
	}
	f.close()
	if inFile {
		f.env.Dialogs.Ask(i18n.T("Saved without a keyring"), warning)
	}
}

// showServerError puts a failure to connect at its field, with a cure in the form's own words where the engine's names the config's.
func (f *sourceForm) showServerError(err error) {
	key, words := explain(err)
	cause, _, _ := strings.Cut(words, "\n")
	s, method := f.kindAndChoices(), f.login.choice.Value()
	switch {
	case key == "token" && s.Kind == config.Gotify && method == byToken:
	case key == "token" && method == noLogin:
		f.login.setMethods(s, usualLogin(s))
		key, words = "token", cause+"\n"+i18n.T("It wants a login.")
		if usualLogin(s) == byPassword {
			key = "user"
		}
	case key == "token":
		var cure string
		key, cure = f.login.refusal()
		words = cause + "\n" + cure
	case key == "subject" && s.HasTopics():
		words = cause + "\n" + i18n.T("Take it off the list, or log in as someone who may read it.")
	}
	f.showFault(cmp.Or(key, "url"), words)
}
