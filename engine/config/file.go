package config

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/gofrs/flock"
	"github.com/pelletier/go-toml/v2"
	"github.com/rogpeppe/go-internal/robustio"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errUnreadable = problem.New("The config cannot be read", "Check the file's name and permissions.")
	errNoSuchName = problem.New("Nothing in the config has this name", "Check its spelling.")
	errByHand     = problem.New("This part of the config is written in a form that cannot be edited here", "Edit config.toml by hand.")
)

// File is the path of a config.toml. Its edits change only the keys whose
// values differ, keep all comments, and replace the file in one step; an edit
// that would leave it broken changes nothing, and so does one of what a managed
// file sets.
type File string

func (f File) read() ([]byte, error) {
	data, err := robustio.ReadFile(string(f))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, errUnreadable.With(err.Error())
	}
	return data, nil
}

// Path resolves a path from the config: ~ is the user's home, and a relative
// path starts at the config's folder.
func (f File) Path(path string) string {
	if path == "~" || strings.HasPrefix(path, "~/") || strings.HasPrefix(path, `~\`) {
		if user, err := os.UserHomeDir(); err == nil {
			return filepath.Join(user, path[min(2, len(path)):])
		}
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(string(f)), path)
}

// AddSource adds a source with a new name. Its token or password goes to the
// system keyring if there is one, and otherwise into the file; inFile says
// whether that happened. A keyring that refuses the secret is an error.
func (f File) AddSource(s Source) (inFile bool, err error) { return f.saveSource(s, true) }

// UpdateSource is [File.AddSource] for the source that has this name already. A
// secret that is unchanged stays where it is.
func (f File) UpdateSource(s Source) (inFile bool, err error) { return f.saveSource(s, false) }

func (f File) saveSource(s Source, add bool) (inFile bool, err error) {
	s, err = s.Checked()
	if err != nil {
		return false, err
	}
	if err := f.refuseManaged("source", s.Name); err != nil {
		return false, err
	}
	err = f.edit(func(c Config, doc document) (document, error) {
		i := slices.IndexFunc(c.Sources, func(other Source) bool { return other.Name == s.Name })
		var old Source
		switch {
		case add && (i >= 0 || s.Name == LocalSource):
			return doc, errNameTaken.With(s.Name)
		case add:
			i, doc = len(c.Sources), doc.addHeading("[[source]]")
		case i < 0:
			return doc, errNoSuchName.With(s.Name)
		default:
			old = c.Sources[i]
		}
		if secret := s.Token + s.Password; secret != "" && secret != old.Token+old.Password {
			stored, err := f.storeSecret(s.Name, secret)
			if err != nil {
				return doc, err
			}
			inFile = !stored
			if stored {
				s.Token, s.Password, s.Keyring = "", "", true
			}
		}
		if old.Keyring && !s.Keyring {
			f.deleteSecret(s.Name)
		}
		return update(doc, table{"source", i}, old, s)
	})
	return inFile, err
}

// ChangeTopics applies change to the topics that a source has now, and saves nothing else.
func (f File) ChangeTopics(name string, change func([]string) []string) error {
	if err := f.refuseManaged("source", name); err != nil {
		return err
	}
	return f.edit(func(c Config, doc document) (document, error) {
		i := slices.IndexFunc(c.Sources, func(s Source) bool { return s.Name == name })
		if i < 0 {
			return doc, errNoSuchName.With(name)
		}
		old := c.Sources[i]
		topics := change(old.Topics())
		if err := old.CheckTopics(topics); err != nil {
			return doc, err
		}
		return update(doc, table{"source", i}, old, old.WithTopics(topics))
	})
}

// RemoveSource removes a source, its secret from the keyring, and the tokens of its accounts.
func (f File) RemoveSource(name string) error {
	if err := f.refuseManaged("source", name); err != nil {
		return err
	}
	err := f.edit(func(c Config, doc document) (document, error) {
		i := slices.IndexFunc(c.Sources, func(s Source) bool { return s.Name == name })
		if i >= 0 && c.Sources[i].Keyring {
			f.deleteSecret(name)
		}
		return removeTable(doc, table{"source", i}, name)
	})
	if err != nil {
		return err
	}
	return f.removeLogins(func(l login) bool { return l.Source == name && l.Managed == "" })
}

// AddOutlet adds an outlet with a new name.
func (f File) AddOutlet(o Outlet) error {
	o.normalize()
	if err := f.refuseManaged("outlet", o.Name); err != nil {
		return err
	}
	return f.edit(func(c Config, doc document) (document, error) {
		return update(doc.addHeading("[[outlet]]"), table{"outlet", len(c.Outlets)}, Outlet{}, o)
	})
}

// RemoveOutlet removes an outlet.
func (f File) RemoveOutlet(name string) error {
	if err := f.refuseManaged("outlet", name); err != nil {
		return err
	}
	return f.edit(func(c Config, doc document) (document, error) {
		i := slices.IndexFunc(c.Outlets, func(o Outlet) bool { return o.Name == name })
		return removeTable(doc, table{"outlet", i}, name)
	})
}

// ChangeSettings applies change to the settings that are in force now, and saves what it has changed.
func (f File) ChangeSettings(change func(*Settings)) error {
	return f.edit(func(own Config, doc document) (document, error) {
		c := f.withManaged(own)
		old, changed, t := c.Settings, c.Settings, table{"settings", 0}
		changed.Notify = map[string]string{}
		maps.Copy(changed.Notify, old.Notify)
		change(&changed)
		if err := refuseManagedKeys(old, changed, c.Managed.Setting); err != nil {
			return doc, err
		}
		// The rules are saved as one value, so the managed ones must give way to the user's own again.
		for app, rule := range old.Notify {
			file := c.Managed.Notify(app)
			switch {
			case file == "":
			case changed.Notify[app] != rule:
				return doc, errManaged.With(notifyKey + "." + app).In(file)
			case own.Settings.Notify[app] == "":
				delete(changed.Notify, app)
			default:
				changed.Notify[app] = own.Settings.Notify[app]
			}
		}
		old.Notify = own.Settings.Notify
		if len(doc.find(t, "")) == 0 {
			doc = doc.addHeading("[settings]")
		}
		return update(doc, t, old, changed)
	})
}

func removeTable(doc document, t table, name string) (document, error) {
	switch {
	case t.nth < 0:
		return doc, errNoSuchName.With(name)
	case len(doc.find(t, "")) == 0:
		return doc, errByHand
	}
	return doc.remove(func(e entry) bool { return e.table == t }), nil
}

// update sets the keys of a table in which two structs differ.
func update[T any](doc document, t table, old, changed T) (document, error) {
	if len(doc.find(t, "")) == 0 {
		return doc, errByHand
	}
	for i, key := range keysOf(reflect.TypeFor[T]()) {
		before, after := tomlValue(reflect.ValueOf(old).Field(i)), tomlValue(reflect.ValueOf(changed).Field(i))
		if before != after {
			doc = doc.set(t, key, after)
		}
	}
	return doc, nil
}

// tomlValue writes a value on one line, and the default as nothing.
func tomlValue(value reflect.Value) string {
	if value.IsZero() || (value.Kind() == reflect.Map || value.Kind() == reflect.Slice) && value.Len() == 0 {
		return ""
	}
	var line strings.Builder
	holder := struct{ V any }{value.Interface()}
	_ = toml.NewEncoder(&line).SetTablesInline(true).Encode(holder) // every field's type has a TOML form
	return strings.TrimSpace(strings.TrimPrefix(line.String(), "V = "))
}

// lock keeps out the edits of other processes.
func (f File) lock() (*flock.Flock, error) {
	lock := flock.New(f.Path("config.lock"))
	if err := lock.Lock(); err != nil {
		return nil, fmt.Errorf("lock the config: %w", err)
	}
	return lock, nil
}

func (f File) edit(change func(Config, document) (document, error)) error {
	lock, err := f.lock()
	if err != nil {
		return err
	}
	defer lock.Close()

	data, err := f.read()
	if err != nil {
		return err
	}
	current, err := Parse(data)
	if err != nil {
		return err
	}
	text, _ := decodeText(data) // Parse has accepted it
	crlf := bytes.Contains(text, []byte("\r\n"))
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	if len(text) > 0 && !bytes.HasSuffix(text, []byte("\n")) {
		text = append(text, '\n')
	}
	doc, err := change(current, index(text))
	if err != nil {
		return err
	}
	if _, err := Parse(doc.text); errors.Is(err, errSyntax) {
		return errByHand
	} else if err != nil {
		return problem.From(err, errByHand).At(0) // that line is not in the file
	}
	if crlf {
		doc.text = bytes.ReplaceAll(doc.text, []byte("\n"), []byte("\r\n"))
	}
	return replaceFile(string(f), doc.text)
}

// replaceFile writes a file that only the user can read, in one step.
func replaceFile(path string, text []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".config-*.toml") // mode 0600
	if err != nil {
		return fmt.Errorf("save the config: %w", err)
	}
	_, err = temp.Write(text)
	if err = errors.Join(err, temp.Sync(), temp.Close()); err == nil {
		err = robustio.Rename(temp.Name(), path) // Windows refuses while anyone reads the file
	}
	if err != nil {
		_ = os.Remove(temp.Name())
		return fmt.Errorf("save the config: %w", err)
	}
	return nil
}
